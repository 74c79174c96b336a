// Seeded random numbers. Each name is a stream of its own, so a new draw in one part leaves the other parts as they were.

export class Dice {
  constructor(seed, name) {
    let hash = Math.imul(seed | 0, 0x9e3779b1);
    for (const letter of name) hash = Math.imul(hash ^ letter.charCodeAt(0), 0x01000193) ^ (hash >>> 15);
    this.state = Int32Array.of(hash);
  }

  /** A counter through MurmurHash3's finaliser. */
  bits() {
    let x = (this.state[0] = (this.state[0] + 0x9e3779b9) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return x ^ (x >>> 16);
  }

  /** The sum of four random bytes: nearly normal, and quick. */
  normal() {
    const x = this.bits();
    return ((x & 255) + ((x >>> 8) & 255) + ((x >>> 16) & 255) + (x >>> 24) - 510) / 147.8;
  }

  between = (low, high) => low + ((high - low) * (this.bits() >>> 0)) / 2 ** 32;
  decades = (low, high) => low * (high / low) ** this.between(0, 1);
  chance = (share) => this.between(0, 1) < share;
  oneOf = (...choices) => choices[Math.floor(this.between(0, choices.length))];
  sign = () => this.oneOf(-1, 1);
}

/** Noise through one pole, starting from 0. */
export class Drift {
  value = 0.0;
  constructor(dice, rms, cornerHz, periodSeconds) {
    this.dice = dice;
    this.kept = Math.exp(-2 * Math.PI * cornerHz * periodSeconds);
    this.kick = rms * Math.sqrt(1 - this.kept ** 2);
  }

  next() {
    return (this.value = this.kept * this.value + this.kick * this.dice.normal());
  }
}

const [COMMA, MINUS, DOT, ZERO, NEWLINE] = Buffer.from(",-.0\n");

/** Rows of a CSV file on their way to it. Each cell is put with the comma that follows it. */
export class RowBuffer {
  readonly bytes: Buffer;
  length = 0;

  constructor(capacityBytes: number) {
    this.bytes = Buffer.alloc(capacityBytes);
  }

  /** Fixed point straight into the buffer: `toFixed` would take most of a simulated run's time. */
  put(value: number, decimals: 0 | 6 | 9): void {
    const { bytes } = this;
    const scale = decimals === 9 ? 1e9 : decimals === 6 ? 1e6 : 1;
    const units = Math.round(Math.abs(value) * scale);
    if (units < 2 ** 31 * scale) {
      const whole = Math.floor(units / scale);
      let digits = 1;
      for (let bound = 10; bound <= whole; bound *= 10) digits++;
      if (value < 0 && units > 0) bytes[this.length++] = MINUS;
      this.putDigits(whole | 0, digits);
      if (decimals > 0) bytes[this.length++] = DOT;
      this.putDigits((units - whole * scale) | 0, decimals);
      bytes[this.length++] = COMMA;
    } else this.putText(String(value));
  }

  putText(text: string): void {
    this.length += this.bytes.write(text, this.length);
    this.bytes[this.length++] = COMMA;
  }

  endRow(): void {
    this.bytes[this.length - 1] = NEWLINE;
  }

  private putDigits(integer: number, count: number): void {
    const { bytes, length } = this;
    for (let i = count - 1, rest = integer; i >= 0; i--, rest = (rest / 10) | 0) bytes[length + i] = ZERO + (rest % 10);
    this.length += count;
  }
}

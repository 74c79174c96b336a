export type Matrix = number[][];

/**
 * The exact step of ẋ = A·x + B·u with u held for `seconds`. `rates` is [A B], a row for each state, and so is the
 * result: the next state is the result times [x u].
 */
export function discretise(rates: Matrix, seconds: number): Matrix {
  const size = rates[0].length;
  const norm = Math.max(...rates.map((row) => row.reduce((sum, value) => sum + Math.abs(value), 0)));
  const halvings = Math.max(0, Math.ceil(Math.log2(norm * seconds)) + 2);
  const small = rates.map((row) => row.map((value) => (value * seconds) / 2 ** halvings));
  const [term, change, product] = [0, 1, 2].map(() => small.map((row) => row.slice()));
  // A fit calls this thousands of times, so it works in place: ml-matrix has no exponential, and its products take twice
  // as long. The input's rows are zero throughout, and left out.
  function multiplyInto(left: Matrix, right: Matrix): void {
    for (let i = 0; i < rates.length; i++) {
      for (let j = 0; j < size; j++) {
        let sum = 0;
        for (let k = 0; k < rates.length; k++) sum += left[i][k] * right[k][j];
        product[i][j] = sum;
      }
    }
  }

  // Scaling and squaring of exp − I, which keeps the digits that adding I first would lose.
  for (let order = 2; order <= 14; order++) {
    multiplyInto(term, small);
    for (let i = 0; i < rates.length; i++)
      for (let j = 0; j < size; j++) change[i][j] += term[i][j] = product[i][j] / order;
  }
  for (let doubling = 0; doubling < halvings; doubling++) {
    multiplyInto(change, change);
    for (let i = 0; i < rates.length; i++)
      for (let j = 0; j < size; j++) change[i][j] = 2 * change[i][j] + product[i][j];
  }
  return change.map((row, i) => row.map((value, j) => value + (i === j ? 1 : 0)));
}

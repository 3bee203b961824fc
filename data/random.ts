// Seeded draws for the simulations.
let state = 0

export function seed(value: number): void {
  state = value
}

// Mulberry32, because Math.random cannot be seeded.
export function random(): number {
  state = (state + 0x6d2b79f5) | 0
  let bits = Math.imul(state ^ (state >>> 15), state | 1)
  bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61)
  return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32
}

export function normal(mean: number, deviation: number): number {
  return mean + deviation * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value))
}

export function pick<T>(items: readonly T[], weigh: (item: T) => number = () => 1): T {
  let remaining = random() * items.reduce((sum, item) => sum + weigh(item), 0)
  const picked = items.find((item) => (remaining -= weigh(item)) < 0) ?? items.at(-1)
  if (picked === undefined) throw new Error('nothing to pick from')
  return picked
}

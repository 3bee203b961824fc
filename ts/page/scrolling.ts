// A new view starts at its top, and Back returns to where the reader was. The browser cannot do that, because a view's
// lists arrive after it has tried.

const positions = new Map<number, number>()
/** The position to reach as the view grows, until the reader scrolls for themselves. */
let wanted: number | undefined

/** A number for the current entry of the history. */
function entry(): number {
  if (typeof history.state !== 'number') history.replaceState(Math.random(), '')
  return history.state as number
}

function approach(): void {
  if (wanted !== undefined) scrollTo(0, wanted)
}

export function keepScrollPositions(): void {
  history.scrollRestoration = 'manual'
  let current = entry()
  addEventListener('popstate', () => {
    positions.set(current, scrollY)
    current = entry()
    wanted = positions.get(current) ?? 0
    approach()
  })
  for (const type of ['wheel', 'pointerdown', 'keydown', 'parameterchange'])
    addEventListener(type, () => (wanted = undefined))
  new ResizeObserver(approach).observe(document.body)
}

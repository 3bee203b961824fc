import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'

export interface Choice {
  content: ComponentChildren
  /** For a button that shows no words. */
  label?: string
  class?: string
  /** Absent for a button that has no state. */
  isPressed?: boolean
  onPress: () => void
}

/** Buttons that are one stop for the Tab key. The arrow keys, Home and End move among them. */
export function ButtonGroup({ name, look, choices }: { name: string; look: string; choices: Choice[] }): VNode {
  const [focused, setFocused] = useState<number>()
  const pressed = choices.findIndex(({ isPressed }) => isPressed)
  const stop = Math.min(focused ?? Math.max(pressed, 0), choices.length - 1)
  const move = (event: KeyboardEvent): void => {
    const targets: Record<string, number> = {
      ArrowLeft: stop - 1,
      ArrowUp: stop - 1,
      ArrowRight: stop + 1,
      ArrowDown: stop + 1,
      Home: 0,
      End: choices.length - 1,
    }
    if (!Object.hasOwn(targets, event.key) || event.altKey || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    const buttons = (event.currentTarget as HTMLElement).querySelectorAll('button')
    buttons[targets[event.key]!]?.focus()
  }
  return (
    <div class={look} role="group" aria-label={name} onKeyDown={move}>
      {choices.map((choice, at) => (
        <button
          class={choice.class}
          tabIndex={at === stop ? 0 : -1}
          aria-pressed={choice.isPressed}
          aria-label={choice.label}
          onFocus={() => setFocused(at)}
          onClick={choice.onPress}
        >
          {choice.content}
        </button>
      ))}
    </div>
  )
}

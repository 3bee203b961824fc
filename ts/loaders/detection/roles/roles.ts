// The roles that a table's columns have been given so far, each with its reason.
import type { Looks } from '../../../data/report.js'
import type { LoadRatingsOptions } from '../../options.js'
import { isAbsent } from '../cells.js'
import { secondWord, normalize, rankOf, type Names } from '../names.js'
import type { Positions, Preview } from '../preview.js'
import { profileOf, type Profile } from '../profile.js'

export const STATED_ROLES = ['user', 'item', 'rating', 'time', 'previous', 'event', 'revenue', 'state'] as const
export type Role = (typeof STATED_ROLES)[number] | 'year' | 'anonymous' | 'timeOfDay'

export const BY_NAME = 'its name says so'

export class Roles {
  readonly positions: Positions<Role> = {}
  /** For a role, the columns that stand in where its own is empty, or that hold further states. */
  readonly others: Partial<Record<Role, number[]>> = {}
  /** For each column that is read, its role and why. */
  readonly reasons = new Map<number, [role: Role, reason: string]>()
  /** The roles that only values suggested. */
  readonly guessed = new Set<Role>()
  readonly #profiles = new Map<number, Profile>()

  constructor(
    readonly preview: Preview,
    readonly given: LoadRatingsOptions,
  ) {}

  give(role: Role, position: number | undefined, reason: string): void {
    if (position === undefined) return
    this.drop(role)
    this.positions[role] = position
    this.reasons.set(position, [role, reason])
  }

  /** Gives a role the first of `positions`, and has the others stand in for it. */
  giveAll(role: Role, [first, ...others]: number[], reason: string): void {
    this.give(role, first, reason)
    for (const position of others) this.add(role, position, reason)
  }

  add(role: Role, position: number, reason: string): void {
    ;(this.others[role] ??= []).push(position)
    this.reasons.set(position, [role, reason])
  }

  drop(role: Role): void {
    for (const position of this.columnsOf(role)) this.reasons.delete(position)
    delete this.positions[role]
    delete this.others[role]
  }

  columnsOf(role: Role): number[] {
    return [this.positions[role] ?? [], this.others[role] ?? []].flat()
  }

  /** Whether the caller has left a role to be detected. */
  isOpen(role: (typeof STATED_ROLES)[number]): boolean {
    return this.given.columns?.[role] === undefined
  }

  /** The list whose elements are the rows, if the items are in one. */
  get list(): string | undefined {
    return this.columnsOf('item')
      .map((position) => this.preview.listOf(position))
      .find((list) => list !== undefined)
  }

  /** The columns that hold values of their own and have no role. Once the item is known, those in other lists cannot be read. */
  get free(): number[] {
    const { preview, positions, reasons, list } = this
    const isInReach = (at: number): boolean =>
      positions.item === undefined || [undefined, list].includes(preview.listOf(at))
    return [...Array(preview.width).keys()].filter(
      (at) => !reasons.has(at) && !preview.isContainer(at) && isInReach(at),
    )
  }

  freeThatLook(looks: Looks): number[] {
    return this.free.filter((position) => this.profile(position).looks === looks)
  }

  /** The free columns that have the likeliest of `names`, and pass a `test`. */
  candidates(names: Names, test: (position: number) => boolean = () => true): number[] {
    const allowed = new Set(this.free.filter(test))
    return this.preview.candidates(
      names,
      [...Array(this.preview.width).keys()].filter((at) => !allowed.has(at)),
    )
  }

  /** All the free columns that have any of `names`, the likeliest first. */
  everyCandidate(names: Names): number[] {
    const found: number[] = []
    for (let more; (more = this.candidates(names, (at) => !found.includes(at))).length > 0;) found.push(...more)
    return found
  }

  /** The free columns whose names only end like any of `names`, such as `ti_sku`. */
  looseCandidates(names: Names): number[] {
    return this.free.filter(
      (at) =>
        !this.preview.isPath(at) &&
        rankOf(secondWord(this.preview.name(at)), names) >= 0 &&
        rankOf(this.preview.name(at), names) < 0,
    )
  }

  /**
   * `candidates` as one role's columns, a list's first. There may be several only if they are paths to the same key, or that
   * never share a row, as a view's product and an order's products are.
   */
  oneOf(role: Role, candidates: number[]): number[] {
    const { preview } = this
    const keys = new Set(candidates.map((at) => normalize(preview.name(at).split('.').at(-1)!)))
    const inLists = candidates.filter((at) => preview.listOf(at) !== undefined)
    const areApart = (): boolean =>
      preview
        .sampled(candidates[0]!)
        .every((_, row) => candidates.filter((at) => !isAbsent(preview.sampled(at)[row]!)).length < 2)
    const areOne = candidates.every((at) => preview.isPath(at)) && inLists.length < 2
    if (candidates.length < 2 || (areOne && ((inLists.length === 1 && keys.size === 1) || areApart()))) {
      return [...new Set([...inLists, ...candidates])]
    }
    throw preview.ambiguity(role, candidates)
  }

  profile(position: number): Profile {
    const { preview, given } = this
    if (!this.#profiles.has(position)) {
      this.#profiles.set(position, profileOf(preview.name(position), preview.sampled(position), given.events))
    }
    return this.#profiles.get(position)!
  }

  note(note: string): void {
    this.preview.notes.push(note)
  }
}

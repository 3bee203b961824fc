import { render, type VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'

import { giveToken, hasToken, useConnection } from './api.js'
import { DataView } from './data-view.js'
import { ItemView } from './item-view.js'
import { linkTo, useAddress, type Address } from './location.js'
import { useModel, type Model } from './model.js'
import { Loaded, onSubmit } from './parts.js'
import { ReportView } from './report-view.js'
import { keepScrollPositions } from './scrolling.js'
import { TrendingView } from './trending-view.js'
import { TryView } from './try-view.js'
import { UserView } from './user-view.js'

const TABS = { '': 'Try it', trending: 'Trending', users: 'A user', report: 'Report', data: 'The data' }

function View({ address: { view, id }, model }: { address: Address; model: Model }): VNode {
  if (view === 'trending') return <TrendingView model={model} />
  if (view === 'items' && id) return <ItemView key={id} id={id} model={model} />
  if (view === 'users') return <UserView key={id} id={id} model={model} />
  if (view === 'report') return <ReportView model={model} />
  return view === 'data' ? <DataView model={model} /> : <TryView model={model} />
}

function TokenForm({ refused }: { refused: number }): VNode {
  const box = useRef<HTMLInputElement>(null)
  useEffect(() => box.current?.focus(), [])
  const first = hasToken() ? 'It no longer takes the one that you gave.' : 'It is kept in this tab only.'
  return (
    <>
      <h1>This server needs its token</h1>
      <p class="lead" role="alert">
        {refused === 0 ? first : refused === 1 ? 'That was not it.' : `That was not it either, after ${refused} tries.`}
      </p>
      <form class="single" onSubmit={onSubmit((field) => giveToken(field('token')))}>
        <input
          ref={box}
          name="token"
          type="password"
          aria-label="Token"
          placeholder="MATINEE_TOKEN"
          pattern="\s*[!-~]+\s*"
          required
        />
        <button>Open</button>
      </form>
    </>
  )
}

function Page(): VNode {
  const [address, { needsToken, tokensTried }, model] = [useAddress(), useConnection(), useModel()]
  const main = useRef<HTMLElement>(null)
  // The keyboard too starts at the top of a new view.
  useEffect(() => main.current?.focus({ preventScroll: true }), [address.view, address.id])
  return (
    <>
      <header>
        <a class="brand" href="#/">
          Matinee
        </a>
        <nav>
          {Object.entries(TABS).map(([view, name]) => (
            <a href={linkTo(view)} aria-current={view === address.view ? 'page' : undefined}>
              {name}
            </a>
          ))}
        </nav>
      </header>
      <main ref={main} tabIndex={-1}>
        {needsToken ? (
          <TokenForm refused={tokensTried} />
        ) : (
          <Loaded answer={model}>{(value) => <View address={address} model={value} />}</Loaded>
        )}
      </main>
    </>
  )
}

keepScrollPositions()
render(<Page />, document.body)

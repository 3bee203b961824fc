import { render, type VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'

import { TOKEN_KEY, useAnswer, type Stats } from './api.js'
import { DataView } from './data-view.js'
import { ItemView } from './item-view.js'
import { usePlace, type Place } from './location.js'
import { Loaded } from './parts.js'
import { TrendingView } from './trending-view.js'
import { TryView } from './try-view.js'
import { UserView } from './user-view.js'

const TABS = { '': 'Try it', trending: 'Trending', users: 'A user', data: 'The data' }

function View({ place, stats }: { place: Place; stats: Stats }): VNode {
  const { view, id } = place
  if (view === 'trending') return <TrendingView stats={stats} place={place} />
  if (view === 'items' && id) return <ItemView key={id} id={id} stats={stats} />
  if (view === 'users') return <UserView key={id} id={id} stats={stats} />
  return view === 'data' ? <DataView stats={stats} /> : <TryView stats={stats} place={place} />
}

function TokenForm({ retry }: { retry: () => void }): VNode {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault()
    sessionStorage.setItem(TOKEN_KEY, String(new FormData(event.currentTarget as HTMLFormElement).get('token')).trim())
    retry()
  }
  return (
    <>
      <h1>This server needs its token</h1>
      <p class="lead">{sessionStorage.getItem(TOKEN_KEY) ? 'That was not it.' : 'It is kept in this tab only.'}</p>
      <form onSubmit={submit}>
        <input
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
  const [place, stats, main] = [usePlace(), useAnswer<Stats>('stats'), useRef<HTMLElement>(null)]
  // A new view starts at its top, for the keyboard too.
  useEffect(() => {
    main.current?.focus({ preventScroll: true })
    scrollTo(0, 0)
  }, [place.view, place.id])
  return (
    <>
      <header>
        <a class="brand" href="#/">
          Matinee
        </a>
        <nav>
          {Object.entries(TABS).map(([view, name]) => (
            <a href={`#/${view}`} aria-current={view === place.view ? 'page' : undefined}>
              {name}
            </a>
          ))}
        </nav>
      </header>
      <main ref={main} tabIndex={-1}>
        {stats.failure?.status === 401 ? (
          <TokenForm retry={stats.retry} />
        ) : (
          <Loaded answer={stats}>{(value) => <View place={place} stats={value} />}</Loaded>
        )}
      </main>
    </>
  )
}

render(<Page />, document.body)

// Keeps one connection from harming the others, or from delaying a stop.
import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'

/** A connection is not read while more of its requests than this wait for their turn. */
const MOST_WAITING = 64

export class Connections {
  /** How many requests wait on each open connection. */
  readonly #waiting = new Map<Socket, number>()

  constructor(server: Server) {
    server.on('connection', (socket: Socket) => {
      this.#waiting.set(socket, 0)
      socket.once('close', () => this.#waiting.delete(socket))
      // Node resumes a socket whenever it has read a whole request.
      socket.on('resume', () => this.#count(socket, 0))
    })
  }

  /**
   * Calls `answer` once the connection's earlier answers have been sent. A client that pipelines requests and reads
   * nothing then has one answer in memory, and not all of them.
   */
  inTurn({ socket }: IncomingMessage, response: ServerResponse, answer: () => void): void {
    if (response.socket) return answer()
    this.#count(socket, 1)
    response.once('socket', () => {
      if (this.#count(socket, -1) === 0) socket.resume()
      // Node is still handing the socket over.
      process.nextTick(answer)
    })
  }

  /** Closes the connections that have sent nothing. Browsers and proxies open them early, and Node does not count them as idle. */
  closeUnused(): void {
    for (const socket of this.#waiting.keys()) if (socket.bytesRead === 0) socket.destroy()
  }

  #count(socket: Socket, change: number): number {
    const waiting = (this.#waiting.get(socket) ?? 0) + change
    if (this.#waiting.has(socket)) this.#waiting.set(socket, waiting)
    if (waiting > MOST_WAITING) socket.pause()
    return waiting
  }
}

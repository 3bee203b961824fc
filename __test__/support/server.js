import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'

import { folder } from './files.js'
import { CLI } from './processes.js'

/** Starts a program that prints its address, and kills it when the test ends. */
export async function listening(t, args, env) {
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env } })
  const [closed, server] = [once(child, 'close'), { child, log: '' }]
  t.teardown(() => (child.kill('SIGKILL'), closed))
  server.exit = async () => (await closed)[0]
  server.said = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => pattern.test(server.log) && resolve(pattern.exec(server.log)[0])
      for (const stream of [child.stdout, child.stderr]) stream.on('data', look)
      look()
      closed.then(() => reject(new Error(`It ended, having said: ${server.log}`)))
    })
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (server.log += chunk))
  server.url = await server.said(/http:\/\/[\w.:[\]]+\/?(?=\s)/)
  return server
}

export const serve = (t, model, flags = [], env = {}) =>
  listening(t, [CLI, 'serve', '--port', '0', '--model', model, ...flags], env)

export async function savedAs(t, recommender) {
  const path = join(folder(t), 'model.matinee')
  await recommender.save(path)
  return path
}

export const withJson = (body, method = 'POST') => ({
  method,
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(body),
})

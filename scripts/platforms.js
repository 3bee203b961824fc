// The platforms that a release has binaries for, under napi-rs's names.

/** @type {Record<string, { os: string, cpu: string, libc?: string }>} */
export const PLATFORMS = {
  'linux-x64-gnu': { os: 'linux', cpu: 'x64', libc: 'glibc' },
  'linux-x64-musl': { os: 'linux', cpu: 'x64', libc: 'musl' },
  'linux-arm64-gnu': { os: 'linux', cpu: 'arm64', libc: 'glibc' },
  'linux-arm64-musl': { os: 'linux', cpu: 'arm64', libc: 'musl' },
  'darwin-x64': { os: 'darwin', cpu: 'x64' },
  'darwin-arm64': { os: 'darwin', cpu: 'arm64' },
  'win32-x64-msvc': { os: 'win32', cpu: 'x64' },
}

/** @returns {string} this machine's name, whether or not a release has a binary for it */
export function hostPlatform() {
  const base = `${process.platform}-${process.arch}`
  if (process.platform !== 'linux') return process.platform === 'win32' ? `${base}-msvc` : base
  const report = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport())
  return `${base}-${report.header.glibcVersionRuntime ? 'gnu' : 'musl'}`
}

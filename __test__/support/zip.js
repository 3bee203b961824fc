import { crc32, deflateRawSync } from 'node:zlib'

/** Little-endian integers, each given as `[bytes, value]`. */
function pack(...fields) {
  return Buffer.concat(
    fields.map(([size, value]) => {
      const bytes = Buffer.alloc(size)
      bytes.writeUIntLE(value, 0, size)
      return bytes
    }),
  )
}

/** A zip archive of `files`, by path. `mode` and `size` override what it states of each entry. */
export function zip(files, { mode = 0o100644, size } = {}) {
  const [entries, directory] = [[], []]
  let offset = 0
  for (const [path, content] of Object.entries(files)) {
    const [name, data] = [Buffer.from(path), Buffer.from(content)]
    const packed = deflateRawSync(data)
    const sizes = pack([4, crc32(data)], [4, packed.length], [4, size ?? data.length], [2, name.length], [2, 0])
    const description = Buffer.concat([pack([2, 20], [2, 0x800], [2, 8], [2, 0], [2, 0x21]), sizes])
    const entry = Buffer.concat([pack([4, 0x04034b50]), description, name, packed])
    const place = pack([6, 0], [2, 0], [2, mode], [4, offset])
    directory.push(Buffer.concat([pack([4, 0x02014b50], [2, 0x314]), description, place, name]))
    entries.push(entry)
    offset += entry.length
  }
  const listing = Buffer.concat(directory)
  const end = pack([4, 0x06054b50], [4, 0], [2, entries.length], [2, entries.length], [4, listing.length], [4, offset])
  return Buffer.concat([...entries, listing, end, pack([2, 0])])
}

import { isError, MatineeError, type ErrorCode } from '../errors.js'

/** An error whose message starts with its place, as those of the native readers do. */
export function fileError(code: ErrorCode, file: string, message: string, line?: number): MatineeError {
  return new MatineeError(code, `${file}${line === undefined ? '' : `, line ${line}`}: ${message}`, { file, line })
}

/** The `MatineeError` for what the file system or a stream threw. */
export function fromSystem(error: unknown, file: string): MatineeError {
  if (error instanceof MatineeError) return error
  const { code, message } = isError(error) ? error : { code: '', message: String(error) }
  return code === 'ENOENT' || code === 'ENOTDIR'
    ? new MatineeError('FILE_NOT_FOUND', `${file}: There is no such file or folder.`, { file, cause: error })
    : new MatineeError('IO', `${file}: ${message}`, { file, cause: error })
}

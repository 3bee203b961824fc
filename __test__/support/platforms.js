import test from 'ava'

/** `declare`, or else something that reports the test as skipped, with the reason. */
const unless = (isSkipped, reason, declare = test) =>
  isSkipped ? (title, body) => test.skip(`${title} (${reason})`, body) : declare

const [isWindows, isWine] = [process.platform === 'win32', Boolean(process.env.MATINEE_TEST_WINE)]

export const onPosix = unless(isWindows, 'needs POSIX')
export const seriallyOnPosix = unless(isWindows, 'needs POSIX', test.serial)

export const replacingOpenFiles = unless(isWine, 'Wine cannot replace or remove a file that is open elsewhere')
export const withLinks = unless(isWine, 'Wine makes no links')
export const onlyOnWine = unless(!isWine, 'only Wine is sure to refuse this')

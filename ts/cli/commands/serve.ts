import { Option, type Command } from 'commander'

import { usageError } from '../failure.js'
import { examples, modelFlag, numeric, sharedFlag } from '../flags.js'
import type { Settings } from '../listening.js'

export function serve(program: Command): void {
  program
    .command('serve')
    .description('Serve a model over HTTP, with a page for exploring it')
    .addOption(numeric('--port <n>', 'the port; 0 takes any free one').default(3000))
    .option('--host <address>', 'where to listen; any but loopback needs MATINEE_TOKEN', '127.0.0.1')
    .option('--read-only', 'refuse writes and take no lock; SIGHUP then reloads the file')
    .option('--follow', 'only read, and stay current with the file, also when it is replaced')
    .addOption(sharedFlag().conflicts(['readOnly', 'follow']))
    .addOption(
      new Option('--auto-retrain', 'retrain whenever a tenth of the data is new').conflicts(['readOnly', 'follow']),
    )
    .addOption(modelFlag())
    .addHelpText('after', examples('serve', 'serve --shared --auto-retrain', 'serve --read-only --follow --port 8080'))
    .action(async (flags: Settings) => {
      if (!Number.isInteger(flags.port) || flags.port < 0 || flags.port > 65_535)
        throw usageError('--port must be from 0 to 65535.')
      await (await import('../listening.js')).listen(flags)
    })
}

// Prometheus's text format.

/** What follows a metric's name on one line: any suffix and labels, and the value. */
export type Sample = [labels: string, value: number]

export function labels(values: Record<string, string>): string {
  const escaped = (value: string): string => value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')
  return `{${Object.entries(values).map(([name, value]) => `${name}="${escaped(value)}"`)}}`
}

export function metric(name: string, type: string, help: string, samples: Sample[] | number): string {
  const lines = (typeof samples === 'number' ? [['', samples]] : samples).map(
    ([suffix, value]) => `matinee_${name}${suffix} ${value}\n`,
  )
  return `# HELP matinee_${name} ${help}\n# TYPE matinee_${name} ${type}\n${lines.join('')}`
}

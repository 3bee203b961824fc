// For the folders that `npm test` leaves out: they need Chromium, Java, PostgreSQL or many minutes.
export default { files: ['__test__/**/*.test.js'], timeout: '15m', workerThreads: false, concurrency: 1 }

plugins: [./index.js]
inputs:
  vans: { read: plug-in-name, from: sample.txt }

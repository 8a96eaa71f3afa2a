plugins: [./index.js]
inputs:
  vans: { from: sample.csv }
steps:
  - plug-in-name: { into: count }

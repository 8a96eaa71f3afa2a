plugins: [./index.js]
inputs:
  vans: { from: sample.csv }
outputs:
  spool: { to: "plug-in-name:." } # writes a file that ends in .batch into this folder
  screen: { to: "-" }

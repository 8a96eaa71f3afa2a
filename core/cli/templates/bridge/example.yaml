plugins: [./index.js]
inputs:
  fleet:
    read: plug-in-name
    from: sample.json # without this, it polls the service

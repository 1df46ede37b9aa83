format_version: 1
extends: scenario.yaml
name: A variant
days: 40
processes:
  tracing: false
  disease:
    latent_days: {default: {shape: 2}}

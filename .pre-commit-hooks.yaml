- id: pdefs
  name: pdefs
  description: Prove or refute that Python functions end and do not crash.
  entry: pdefs check --force-exclude --format concise
  language: python
  types: [python]
  # pdefs shares the work among the cores itself.
  require_serial: true

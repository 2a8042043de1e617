version: "2"
linters:
  default: standard
  enable:
    - errorlint
issues:
  max-issues-per-linter: 0
  max-same-issues: 0

version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - lll
  settings:
    lll:
      line-length: 120
      tab-width: 4
issues:
  max-issues-per-linter: 0
  max-same-issues: 0

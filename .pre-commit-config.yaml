# The checks of .ci/run that take seconds. They use the pinned tools that `scripts/setup test lint` puts in .venv.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix
        language: system
        files: \.(py|spec)$
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format
        language: system
        files: \.(py|spec)$
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^(hsiviewer/.*\.py|pyproject\.toml)$
        pass_filenames: false
      - id: lint-imports
        name: import-linter
        entry: .venv/bin/lint-imports --no-logo
        language: system
        files: ^(hsiviewer/.*\.py|pyproject\.toml)$
        pass_filenames: false

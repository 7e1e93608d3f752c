# These run the tools of the active environment, so they agree with .ci/run.
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff check
        entry: ruff check --force-exclude --fix
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, pyi]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^(dlmodels|inference)/.*\.pyi?$
        pass_filenames: false
      - id: import-rules
        name: import rules
        entry: lint-imports
        language: system
        types: [python]
        pass_filenames: false

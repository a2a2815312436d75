repos:
  - repo: local
    hooks:
      - id: lint
        name: tools/lint
        entry: tools/lint
        language: system
        files: \.(py|pyi|pyx|pxi|ipynb|toml)$
        pass_filenames: false

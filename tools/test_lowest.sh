#!/usr/bin/env bash
# Runs tests (by default the library's) at the lowest versions that pyproject.toml allows.
set -euo pipefail
cd "$(dirname "$0")/.."
environment=$(mktemp -d)
trap 'rm -rf "$environment"' EXIT
.venv/bin/python -m uv venv --quiet --python .venv/bin/python "$environment"
.venv/bin/python -m uv pip install --quiet --system-certs --python "$environment" \
  --resolution lowest-direct --editable '.[test]'
"$environment/bin/python" -m pytest -q "${@:-tests/lib}"

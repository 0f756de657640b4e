# Sourced by the other shell scripts: make or refresh .venv, and put it on PATH.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# use_environment [EXTRAS]: install the project, with extras such as "[dev]", unless that is already done.
use_environment() {
    local venv="$root/.venv" python="${PYTHON:-python3}" extras="${1:-}"
    local stamp="$venv/installed$extras"
    if [ ! -x "$venv/bin/pip" ]; then
        if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
            echo "prodloss needs Python 3.11 or later. Name one, for example: PYTHON=python3.12 $0" >&2
            exit 2
        fi
        "$python" -m venv "$venv"
    fi
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "Installing prodloss$extras into .venv; the first time takes a minute or two." >&2
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root$extras" >&2
        cp "$root/pyproject.toml" "$stamp"
    fi
    export PATH="$venv/bin:$PATH"
}

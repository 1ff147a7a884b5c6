#!/usr/bin/env bash
# Installs what speed.py compares eigennet with. Run it with eigennet's environment active, or
# name that environment's interpreter in PYTHON. A peer that fails to install is only skipped.
set -uo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}
status=0

"$python" -m pip install --quiet skglm==0.5 || status=1

# adelie needs NumPy 1, so it gets an environment of its own.
"$python" -m venv build/adelie &&
    build/adelie/bin/python -m pip install --quiet adelie==1.1.52 'numpy<2' || status=1

if ! Rscript -e 'library(glmnet)' >/dev/null 2>&1; then
    # With R's reference BLAS, glmnet's Gram matrices would be unfairly slow.
    packages=(r-cran-glmnet libopenblas0-pthread)
    if [[ $EUID == 0 ]] && command -v apt-get >/dev/null; then
        apt-get update -qq && apt-get install -qq --no-install-recommends "${packages[@]}" || status=1
    else
        echo "For glmnet, install R and its glmnet package. On Debian: apt-get install ${packages[*]}" >&2
        status=1
    fi
fi
exit $status

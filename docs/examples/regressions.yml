# Copy this file to .github/workflows/ in your method's repository, and edit the four values under `env`.
name: Regressions

on: pull_request

permissions:
  contents: read

env:
  # Where ierw-bench comes from. Replace OWNER and COMMIT; a fixed commit keeps the check itself unchanged.
  IERW_BENCH: git+https://github.com/OWNER/ierw-bench@COMMIT
  SUITE: suite.toml
  # If your method must be installed or compiled, the command that does so, such as `pip install .` or `make`.
  BUILD: ""
  LIMITS: --tolerance 0.01 --time-tolerance 0.5 --memory-factor 1.5

defaults:
  run:
    # Naming the shell turns on pipefail, without which `tee` would hide a regression.
    shell: bash

jobs:
  # One job runs both sides, since times from two machines cannot be compared.
  compare:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 2
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install ierw-bench
        run: pip install "$IERW_BENCH"
      - name: Run the suite on the base
        # HEAD is the pull request merged into its base, so its first parent is the base.
        # Exit code 1 means that some runs failed, which the pull request may be about to mend.
        run: |
          git checkout --quiet HEAD~1
          eval "$BUILD"
          ierw-bench run "$SUITE" --out "$RUNNER_TEMP/old" --workers 1 --no-report || test $? -eq 1
      - name: Run the suite on the pull request
        run: |
          git checkout --quiet "$GITHUB_SHA"
          eval "$BUILD"
          ierw-bench run "$SUITE" --out "$RUNNER_TEMP/new" --workers 1 --no-report
      - name: Compare them
        run: |
          ierw-bench compare "$RUNNER_TEMP/old" "$RUNNER_TEMP/new" $LIMITS --require-all --markdown |
            tee -a "$GITHUB_STEP_SUMMARY"

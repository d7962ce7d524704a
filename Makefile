# Every target sets up what it needs, in .venv, from uv.lock. Without uv, one is put in .tools.
UV := $(or $(shell command -v uv),.tools/bin/uv)
RUN := $(UV) run --locked
DEV := $(RUN) --extra lab --extra dask --extra madx
SCALE ?= paper
export UV_SYSTEM_CERTS ?= 1

.PHONY: book test lint lab benchmark gpu-check notebooks everything

book: $(UV)
	$(RUN) --no-dev --extra book chaos-indicators book --scale $(SCALE)

# With BOOK=1, the tests also build the whole book and try its pages. They start many processes,
# which would each compile their imports anew if they could not keep the bytecode. Idle threads of
# linear algebra would spin.
test: $(UV)
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(DEV) --group peers pytest -n 2 --dist loadgroup $(if $(BOOK),,-m "not whole_book")

lint: $(UV)
	$(DEV) ruff check .
	$(DEV) ruff format --check .
	$(DEV) mypy

lab: $(UV)
	$(RUN) --no-dev --extra lab jupyter lab notebooks/explore.ipynb

benchmark: $(UV)
	$(DEV) --group peers python tests/benchmarks/run.py $(OPTIONS)

# Compares a GPU with the CPU, and writes gpu-report.md. It fails without a GPU.
gpu-check: $(UV)
	$(RUN) --no-dev --extra cuda python tests/gpu_check.py $(OPTIONS)

# After editing a chapter's .py: write its .ipynb again, without outputs.
notebooks: $(UV)
	$(DEV) jupytext --quiet --to ipynb --update notebooks/*.py

# Every extra and group, the 480 MB of CUDA included.
everything: $(UV)
	$(UV) sync --locked --all-extras --all-groups $(OPTIONS)

.tools/bin/uv:
	python3 -m venv .tools
	.tools/bin/pip install --quiet uv

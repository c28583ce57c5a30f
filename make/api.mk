# make check-api     the library's API is compatible with the last release's
# make release-api   record the present API as the release's
#
# testdata/api holds the release's export data, one file for each package, so no git history is needed.

APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
APIDIFF := $(TOOLS)/apidiff-$(APIDIFF_VERSION)/apidiff
LIBRARY = $(shell $(GO) list -f '{{if ne .Name "main"}}{{.ImportPath}}{{end}}' ./... | grep -v /internal/)

.PHONY: check-api release-api

ci: check-api

$(APIDIFF):
	GOBIN="$(@D)" $(GO) install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

# apidiff reports a break on its output, and not in its status.
check-api: $(APIDIFF)
	@set -e; for released in testdata/api/*.export; do \
		breaks=$$("$(APIDIFF)" -incompatible $$released ./$$(basename $$released .export)); \
		[ -z "$$breaks" ] || { printf 'The API differs from %s:\n%s\n' $$released "$$breaks" >&2; exit 1; }; \
	done

release-api: $(APIDIFF)
	@set -e; mkdir -p testdata/api; for package in $(LIBRARY); do \
		GOFLAGS=-trimpath "$(APIDIFF)" -w testdata/api/$${package##*/}.export $$package; \
	done

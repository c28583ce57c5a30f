# make install         gpusim into PREFIX/bin, with gpusim-cuda where that is built, and the manual
# make uninstall       remove them
# make dist            an archive and a Python wheel for each platform in dist/, with their checksums
# make check-install   try each way of installing, outside the checkout

PREFIX ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)
BINDIR ?= $(PREFIX)/bin
DOCDIR ?= $(PREFIX)/share/doc/gpusim

DIST ?= dist
VERSION ?= $(or $(shell git describe --tags --always --dirty 2>/dev/null),devel)
MANUAL := README.md docs $(wildcard LICENSE*)
# The manual's examples read these.
SAMPLES := testdata/census

.PHONY: install uninstall dist check-install

# Under sudo there is often no go on the path, and then what make has built is installed as it is.
# A gpusim-cuda of an earlier installation must go, or the new gpusim would hand over to it.
install: $(if $(shell command -v $(GO)),all)
	@test -f bin/gpusim || { echo "bin/gpusim is missing, and $(GO) is not on the path: run make first" >&2; exit 1; }
	mkdir -p "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(DOCDIR)"
	rm -f "$(DESTDIR)$(BINDIR)/gpusim-cuda"
	install -m 755 bin/gpusim $$(ls bin/gpusim-cuda 2>/dev/null) "$(DESTDIR)$(BINDIR)"
	tar -cf - $(MANUAL) $(SAMPLES) | tar -xof - -C "$(DESTDIR)$(DOCDIR)"
	@case ":$$PATH:" in *":$(BINDIR):"*) ;; *) echo "add $(BINDIR) to your PATH" ;; esac

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/gpusim" "$(DESTDIR)$(BINDIR)/gpusim-cuda"
	cd "$(DESTDIR)$(DOCDIR)" 2>/dev/null || exit 0; \
	rm -f $(shell find $(MANUAL) $(SAMPLES) -type f); \
	rmdir $(shell find $(MANUAL) $(SAMPLES) -depth -type d) testdata "$$PWD" 2>/dev/null || true

dist:
	mkdir -p "$(DIST)"
	rm -f "$(DIST)"/gpusim-*.tar.gz "$(DIST)"/gpusim-*.zip "$(DIST)"/gpusim-*.whl
	@set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*} arch=$${platform#*/}; name=gpusim-$(VERSION)-$$os-$$arch; dir="$(DIST)/$$name"; \
		echo "$$dir"; \
		CGO_ENABLED=0 GOOS=$$os GOARCH=$$arch $(GO) build -trimpath -o "$$dir/" \
			-ldflags '-s -w -X github.com/gpusim/gpusim/cmd/gpusim/internal/cli.version=$(VERSION)' ./cmd/gpusim; \
		tar -cf - $(MANUAL) $(SAMPLES) | tar -xf - -C "$$dir"; \
		CGO_ENABLED=0 GOOS=$$os GOARCH=$$arch GO="$(GO)" make/licences "$$dir/third-party"; \
		GOOS=$$os GOARCH=$$arch GO="$(GO)" GPUSIM_VERSION="$(VERSION)" GPUSIM_WHEEL_FROM="$$dir" \
			"$(PYTHON_VENV)/bin/hatchling" build --target wheel --directory "$(DIST)"; \
		if [ $$os = windows ]; then $(PYTHON) -m zipfile -c "$$dir.zip" "$$dir"; \
		else tar -czf "$$dir.tar.gz" -C "$(DIST)" $$name; fi; \
		rm -r "$$dir"; \
	done
	cd "$(DIST)" && $(if $(shell command -v sha256sum),sha256sum,shasum -a 256) gpusim-*-*-* >SHA256SUMS

check-install:
	GO="$(GO)" MAKE="$(MAKE)" PYTHON="$(PYTHON)" .ci/check-install

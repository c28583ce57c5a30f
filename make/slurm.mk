# make test-slurm    run a sharded study on a private one-node Slurm
#                    (needs Debian's slurmctld, slurmd, slurm-client and munge)

.PHONY: test-slurm

test-slurm: bin/gpusim
	bash cmd/gpusim/internal/slurm/testdata/study.sh "$(CURDIR)/bin/gpusim"

ci: test-slurm

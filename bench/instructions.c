// A plugin for qemu-user that counts the guest's instructions. At the end it prints a line to
// standard error for each block of code: the instructions executed there, and the function's name.
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

// Debian ships no qemu-plugin.h, so these declare the little that is needed.
struct qemu_plugin_tb;
struct qemu_plugin_insn;
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb* tb);
struct qemu_plugin_insn* qemu_plugin_tb_get_insn(const struct qemu_plugin_tb* tb, size_t index);
const char* qemu_plugin_insn_symbol(const struct qemu_plugin_insn* insn);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, struct qemu_plugin_tb*));
void qemu_plugin_register_vcpu_tb_exec_cb(struct qemu_plugin_tb* tb, void (*)(unsigned, void*),
                                          int flags, void* data);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void*), void* data);

int qemu_plugin_version = PLUGIN_VERSION;

struct block {
  const char* function;
  uint64_t instructions;
  _Atomic uint64_t visits;
  struct block* next;
};

static struct block* _Atomic blocks;

static void visit(unsigned cpu, void* block) { ((struct block*)block)->visits++; }

static void translate(uint64_t id, struct qemu_plugin_tb* tb) {
  struct block* b = calloc(1, sizeof *b);
  if (!b) abort();
  b->function = qemu_plugin_insn_symbol(qemu_plugin_tb_get_insn(tb, 0));
  b->instructions = qemu_plugin_tb_n_insns(tb);
  b->next = atomic_exchange(&blocks, b);
  qemu_plugin_register_vcpu_tb_exec_cb(tb, visit, 0, b);
}

static void report(uint64_t id, void* data) {
  for (struct block* b = blocks; b; b = b->next) {
    fprintf(stderr, "%" PRIu64 " %s\n", b->visits * b->instructions,
            b->function ? b->function : "?");
  }
}

int qemu_plugin_install(uint64_t id, const void* info, int argc, char** argv) {
  qemu_plugin_register_vcpu_tb_trans_cb(id, translate);
  qemu_plugin_register_atexit_cb(id, report, NULL);
  return 0;
}

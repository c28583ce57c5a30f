# A 64 KiB ROM that stands in for both BIOS and boot loader. Bochs has already put the kernel and
# the initramfs in memory, so this only enters Linux by the PVH boot protocol: in flat 32-bit
# protected mode, with EBX pointing at a struct hvm_start_info.
#
# run.sh defines MEMORY, KERNEL, ENTRY, INITRAMFS and INITRAMFS_SIZE, and writes the file cmdline.

	.set ROM, 0xf0000

	.code16
rom:	cli
	lgdtl %cs:gdtr - rom
	mov $1, %eax
	mov %eax, %cr0
	ljmpl $8, $ROM + flat - rom

	.code32
flat:	mov $16, %eax
	mov %eax, %ds
	mov %eax, %es
	mov %eax, %ss

	# Bochs 2.7 reads the image into consecutive blocks of its own memory, but hands those blocks
	# to the guest in order of first use. Touching them in order puts each at its right address.
	mov $KERNEL, %esi
1:	mov (%esi), %eax
	add $4096, %esi
	cmp $INITRAMFS + INITRAMFS_SIZE, %esi
	jb 1b

	mov $ROM + info - rom, %ebx
	mov $ENTRY, %eax
	jmp *%eax

	.balign 8
gdt:	.quad 0, 0x00cf9b000000ffff, 0x00cf93000000ffff
gdtr:	.word gdtr - gdt - 1
	.long ROM + gdt - rom

	.balign 8
info:	.long 0x336ec578, 1, 0, 1	# magic, version, flags, number of modules
	.quad ROM + module - rom, ROM + cmdline - rom, 0, ROM + map - rom
	.long 2, 0			# entries in the memory map
module:	.quad INITRAMFS, INITRAMFS_SIZE, 0, 0
map:	.quad 0, 0x9f000, 1		# address, size, type (RAM)
	.quad 0x100000, MEMORY - 0x100000, 1
cmdline:
	.incbin "cmdline"
	.byte 0

	.code16
	.org 0xfff0			# the reset vector
	ljmp $ROM >> 4, $0
	.org 0x10000

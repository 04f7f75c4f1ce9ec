/* The flash holds the boot block, the loader and the image. Everything runs from tightly coupled
   memory, so that its timing does not depend on a cache. */
MEMORY {
  ATCM (rwx) : ORIGIN = 0x00000000, LENGTH = 512K
  BTCM (rwx) : ORIGIN = 0x00802000, LENGTH = 24K
  FLASH (r)  : ORIGIN = 0x30000000, LENGTH = 1M
}

ENTRY(loader_entry)

SECTIONS {
  .boot_block : { KEEP(*(.boot_block)) } > FLASH

  .loader : {
    KEEP(*(.loader_entry))
    *loader.cpp.o*(.text* .rodata*)
    . = ALIGN(512);
  } > BTCM AT > FLASH

  /* The stack lies above the loader's code. It overflows into that, and then off the end of the
     memory, which is an exception; it never reaches the machine's data. */
  .stack (NOLOAD) : {
    . += 16K;
    stack_top = .;
  } > BTCM

  .image : AT(LOADADDR(.loader) + SIZEOF(.loader)) {
    image_begin = .;
    KEEP(*(.vectors))
    *(.text* .rodata* .data*)
    . = ALIGN(8);
    image_end = .;
  } > ATCM

  .zeroed (NOLOAD) : {
    *(.bss* COMMON)
    . = ALIGN(8);
    zeroed_end = .;
  } > ATCM

  .constructors : { KEEP(*(.init_array* .preinit_array*)) } > ATCM

  /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}

ASSERT(SIZEOF(.constructors) == 0, "a global needs a constructor; keep all state in instances")

image_in_flash = LOADADDR(.image);
loader_in_flash = LOADADDR(.loader);
loader_size = SIZEOF(.loader);

/* The sum of both halves of the boot block's first 18 words. */
boot_checksum = 0x0007 + 0x0707 + 3 + (loader_in_flash >> 16) + (loader_in_flash & 0xFFFF)
                + loader_size + (ABSOLUTE(ADDR(.loader)) >> 16) + (ABSOLUTE(ADDR(.loader)) & 0xFFFF);

// What C++ cannot say: the boot block, the processor's set-up, and interrupt entry.
        .syntax unified
        .arm

        .equ    SYSTEM_MODE, 0x1F

// The boot ROM's 19 words. firmware.ld works out the sizes and the checksum.
        .section .boot_block, "a"
        .word   0                       // No cache while it copies.
        .word   0x00070707, 3, 0, 0     // SPIBSC: SSLDR, SPBCR, DRCR and its flag.
        .word   loader_in_flash, loader_size, loader_entry
        .fill   10, 4, 0
        .word   boot_checksum

        .macro  MPU_REGION number, base, size_log2, access
        mov     r1, #\number
        mcr     p15, 0, r1, c6, c2, 0
        ldr     r1, =\base
        mcr     p15, 0, r1, c6, c1, 0
        ldr     r1, =\access
        mcr     p15, 0, r1, c6, c1, 4
        mov     r1, #((\size_log2 - 1) << 1 | 1)
        mcr     p15, 0, r1, c6, c1, 2
        .endm

        .section .loader_entry, "ax"
        .global loader_entry
loader_entry:
        // The main loop and all handlers run in system mode, on one stack.
        cpsid   if, #SYSTEM_MODE
        ldr     sp, =stack_top

        mrc     p15, 0, r0, c1, c0, 2   // CPACR: the VFP may be used,
        orr     r0, r0, #0xF << 20
        mcr     p15, 0, r0, c1, c0, 2
        isb
        mov     r0, #1 << 30            // is on,
        vmsr    fpexc, r0
        mov     r0, #0                  // and rounds and underflows as a host does.
        vmsr    fpscr, r0

        blx     load_image              // r0 holds the reset cause from here on.

        mov     r1, #0
        mcr     p15, 0, r1, c7, c5, 0   // Invalidate both caches.
        mcr     p15, 0, r1, c15, c5, 0
        MPU_REGION 0, 0x00000000, 19, 0x030C    // ATCM: normal, uncached, shared.
        MPU_REGION 1, 0x00800000, 15, 0x030C    // BTCM.
        MPU_REGION 2, 0x20000000, 12, 0x130C    // Shared with the Cortex-M3; never executed.
        MPU_REGION 3, 0x80000000, 31, 0x1305    // Devices.
        dsb
        mrc     p15, 0, r1, c1, c0, 0   // SCTLR
        orr     r1, r1, #1 << 24        // Vectored interrupts.
        orr     r1, r1, #1 << 17        // The default map behind the regions.
        bic     r1, r1, #1 << 13        // Vectors at 0.
        orr     r1, r1, #1              // The MPU. TCM needs no cache.
        mcr     p15, 0, r1, c1, c0, 0
        isb
        ldr     r1, =firmware_main
        bx      r1
        .ltorg

// Any exception is the end: the outputs go off, and the watchdog resets the chip.
        .section .vectors, "ax"
        .rept   8
        b       fatal_exception
        .endr
fatal_exception:
        cpsid   if, #SYSTEM_MODE
        ldr     sp, =stack_top
        blx     halt

// The controller jumps straight to a vector's own entry. Each saves what a C++ function may change,
// the VFP's state included, which GCC's interrupt attribute would not. It does so on the system
// stack, so that a handler may let a more urgent interrupt in.
        .text
        .macro  INTERRUPT handler
        .global \handler\()_entry
        .type   \handler\()_entry, %function
\handler\()_entry:
        sub     lr, lr, #4
        srsdb   sp!, #SYSTEM_MODE
        cps     #SYSTEM_MODE
        push    {r0-r3, r12, lr}
        ldr     r0, =\handler
        b       run_handler
        .endm

        INTERRUPT on_trough
        INTERRUPT on_step0
        INTERRUPT on_step1
        INTERRUPT on_sent0
        INTERRUPT on_sent1
        INTERRUPT on_spi0_byte
        INTERRUPT on_spi1_byte

run_handler:
        and     r1, sp, #4              // A call needs the stack on 8 bytes.
        sub     sp, sp, r1
        vmrs    r2, fpscr
        push    {r1, r2}
        vpush   {d0-d7}
        blx     r0
        cpsid   i
        ldr     r0, =0xA0010200         // HVA0: this interrupt has ended.
        str     r0, [r0]
        dmb
        clrex
        vpop    {d0-d7}
        pop     {r1, r2}
        vmsr    fpscr, r2
        add     sp, sp, r1
        pop     {r0-r3, r12, lr}
        rfeia   sp!
        .ltorg

        .macro  FUNCTION name
        .global \name
        .type   \name, %function
\name:
        .endm

FUNCTION allow_interrupts
        cpsie   i
        bx      lr

FUNCTION hold_interrupts
        mrs     r0, cpsr
        cpsid   i
        bx      lr

FUNCTION restore_interrupts
        msr     cpsr_c, r0
        bx      lr

FUNCTION wait_for_interrupt
        dsb
        wfi
        bx      lr

// The compiler clears and copies structs with these, and the small C library's go byte by byte.
FUNCTION memset
        mov     r12, r0
        orr     r3, r0, r2
        tst     r3, #3
        bne     2f
        and     r1, r1, #0xFF
        orr     r1, r1, r1, lsl #8
        orr     r1, r1, r1, lsl #16
        mov     r3, r1
1:      subs    r2, r2, #8
        stmhs   r12!, {r1, r3}
        bhi     1b
        tst     r2, #4
        strne   r1, [r12]
        bx      lr
2:      subs    r2, r2, #1
        strbhs  r1, [r12], #1
        bhi     2b
        bx      lr

FUNCTION memcpy
        orr     r3, r0, r1
        orr     r3, r3, r2
        tst     r3, #3
        push    {r0, lr}
        bne     2f
1:      subs    r2, r2, #8
        ldmhs   r1!, {r3, r12}
        stmhs   r0!, {r3, r12}
        bhi     1b
        tst     r2, #4
        ldrne   r3, [r1]
        strne   r3, [r0]
        pop     {r0, pc}
2:      subs    r2, r2, #1
        ldrbhs  r3, [r1], #1
        strbhs  r3, [r0], #1
        bhi     2b
        pop     {r0, pc}

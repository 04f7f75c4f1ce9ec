// The least firmware that the emulator accepts, with costs that can be counted by eye. It answers
// each line with "ok". FLAW is a statement that spoils it.
        .syntax unified
        .macro poke width, address, value
        ldr     r0, =\address
        ldr     r1, =\value
        str\width r1, [r0]
        .endm
        .macro set_cp15 value, register:vararg
        ldr     r0, =\value
        mcr     p15, 0, r0, \register
        .endm
        .macro protect_btcm
        set_cp15 0x800000, c6, c1, 0
        set_cp15 0x50C, c6, c1, 4       // Read-only.
        set_cp15 0x1D, c6, c1, 2        // 32 KB.
        set_cp15 0x1020001, c1, c0, 0
        isb
        .endm

        .word   0, 0, 0, 0, 0, 0x3000004C, 1024, 0x802000
        .fill   10, 4, 0
        .word   0x3000 + 0x4C + 1024 + 0x80 + 0x2000

        .arm
loader: cps     #0x1F
        ldr     sp, =0x808000
        mrc     p15, 0, r0, c1, c0, 0
        bic     r0, #1 << 13
        orr     r0, #1 << 24
        mcr     p15, 0, r0, c1, c0, 0
        poke    , 0xA00B0B00, 0xA502
        poke    , 0xA00B0300, 0
        poke    , 0xA00B0304, 0
        // The console.
        poke    b, 0xA00002FF, 0
        poke    b, 0xA00002FF, 0x40
        poke    b, 0xA0000249, 0x0B
        poke    b, 0xA000024A, 0x0B
        poke    b, 0xA0000089, 6
        poke    b, 0xA0065814, 0x81
        poke    b, 0xA0065802, 162
        poke    h, 0xA0065804, 0x30
        // The cycle at priority 8, and CMTW0 at priority 0.
        poke    , 0xA0010200, 0
        poke    , 0xA0010114, 1 << 26
        poke    , 0xA00106E8, cycle
        poke    , 0xA0010AE8, 8
        poke    , 0xA0010094, 1 << 26
        poke    , 0xA0010100, 1 << 25
        poke    , 0xA0010464, match
        poke    , 0xA0010080, 1 << 25
        poke    h, 0xA0080304, 0x2008
        poke    h, 0xA0080308, 0x8000
        poke    , 0xA0080314, 500       // 53 us, which is inside the first cycle.
        poke    h, 0xA006C102, 0x80
        poke    h, 0xA006C104, 4
        poke    h, 0xA006C108, 3
        poke    h, 0xA006C108, 1
        poke    h, 0xA006C11C, 3750
        poke    h, 0xA006C000, 1
        poke    h, 0xA0080300, 1
        FLAW
        cpsie   i
        ldr     r4, =0xA0065800
idle:   wfi
        ldrh    r0, [r4, #0xE]
        tst     r0, #0x1F
        beq     idle
        ldrb    r0, [r4, #0xA]
        cmp     r0, #10
        .irp    byte, 'o', 'k', 13, 10
        mov     r0, #\byte
        strbeq  r0, [r4, #6]
        .endr
        b       idle

        // 12 instructions and 20 bytes, and then those of work and leaf.
cycle:  sub     lr, #4
        srsdb   sp!, #0x1F
        cps     #0x1F
        push    {r0, r1, lr}
        poke    , 0xA0010134, 1 << 26
        blx     work
        ldr     r0, =0xA0010200
        str     r0, [r0]
        pop     {r0, r1, lr}
        rfeia   sp!

        // 10 instructions.
match:  cps     #0x1F
        push    {r0, r1}
        poke    , 0xA0010120, 1 << 25
        ldr     r0, =0xA0010200
        str     r0, [r0]
        pop     {r0, r1}
        cps     #0x12
        subs    pc, lr, #4
        .ltorg

        // 6 + 200 * 5 instructions, and 4 bytes.
        .thumb
        .thumb_func
work:   push    {lr}
        cpsie   i
        movw    r0, #200
1:      subs    r0, #1
        ite     eq
        addeq   r1, #1
        addne.w r1, #256
        bne     1b
        cpsid   i
        bl      leaf
        pop     {pc}

        // 3 instructions and 400 bytes, all in one block.
        .thumb_func
leaf:   sub     sp, #400
        add     sp, #400
        bx      lr
        .org    0x4C + 1024

using Iced.Intel;

namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>The x86 instruction for one operation, at each width and precision.</summary>
internal readonly record struct VectorCodes(
    Code Double128,
    Code Single128,
    Code Double256,
    Code Single256,
    Code Double512,
    Code Single512
)
{
    public static VectorCodes Move =>
        new(
            Code.VEX_Vmovapd_xmm_xmmm128,
            Code.VEX_Vmovaps_xmm_xmmm128,
            Code.VEX_Vmovapd_ymm_ymmm256,
            Code.VEX_Vmovaps_ymm_ymmm256,
            Code.EVEX_Vmovapd_zmm_k1z_zmmm512,
            Code.EVEX_Vmovaps_zmm_k1z_zmmm512
        );

    public static VectorCodes Store =>
        new(
            Code.VEX_Vmovapd_xmmm128_xmm,
            Code.VEX_Vmovaps_xmmm128_xmm,
            Code.VEX_Vmovapd_ymmm256_ymm,
            Code.VEX_Vmovaps_ymmm256_ymm,
            Code.EVEX_Vmovapd_zmmm512_k1z_zmm,
            Code.EVEX_Vmovaps_zmmm512_k1z_zmm
        );

    /// <summary>To a mask register at 512 bits, and otherwise to a general one.</summary>
    public static VectorCodes SignBits =>
        new(
            Code.VEX_Vmovmskpd_r32_xmm,
            Code.VEX_Vmovmskps_r32_xmm,
            Code.VEX_Vmovmskpd_r32_ymm,
            Code.VEX_Vmovmskps_r32_ymm,
            Code.EVEX_Vpmovq2m_kr_zmm,
            Code.EVEX_Vpmovd2m_kr_zmm
        );

    public static VectorCodes LanesOfMask =>
        new(
            Code.INVALID,
            Code.INVALID,
            Code.INVALID,
            Code.INVALID,
            Code.EVEX_Vpmovm2q_zmm_kr,
            Code.EVEX_Vpmovm2d_zmm_kr
        );

    /// <summary>A function of three bits at 512 bits, and otherwise a blend.</summary>
    public static VectorCodes Select =>
        new(
            Code.VEX_Vblendvpd_xmm_xmm_xmmm128_xmm,
            Code.VEX_Vblendvps_xmm_xmm_xmmm128_xmm,
            Code.VEX_Vblendvpd_ymm_ymm_ymmm256_ymm,
            Code.VEX_Vblendvps_ymm_ymm_ymmm256_ymm,
            Code.EVEX_Vpternlogq_zmm_k1z_zmm_zmmm512b64_imm8,
            Code.EVEX_Vpternlogd_zmm_k1z_zmm_zmmm512b32_imm8
        );

    /// <summary>The digits name the operands: the two that are multiplied, and then the one that is added.</summary>
    public static VectorCodes MultiplyAdd132 =>
        new(
            Code.VEX_Vfmadd132pd_xmm_xmm_xmmm128,
            Code.VEX_Vfmadd132ps_xmm_xmm_xmmm128,
            Code.VEX_Vfmadd132pd_ymm_ymm_ymmm256,
            Code.VEX_Vfmadd132ps_ymm_ymm_ymmm256,
            Code.EVEX_Vfmadd132pd_zmm_k1z_zmm_zmmm512b64_er,
            Code.EVEX_Vfmadd132ps_zmm_k1z_zmm_zmmm512b32_er
        );

    public static VectorCodes MultiplyAdd213 =>
        new(
            Code.VEX_Vfmadd213pd_xmm_xmm_xmmm128,
            Code.VEX_Vfmadd213ps_xmm_xmm_xmmm128,
            Code.VEX_Vfmadd213pd_ymm_ymm_ymmm256,
            Code.VEX_Vfmadd213ps_ymm_ymm_ymmm256,
            Code.EVEX_Vfmadd213pd_zmm_k1z_zmm_zmmm512b64_er,
            Code.EVEX_Vfmadd213ps_zmm_k1z_zmm_zmmm512b32_er
        );

    public static VectorCodes MultiplyAdd231 =>
        new(
            Code.VEX_Vfmadd231pd_xmm_xmm_xmmm128,
            Code.VEX_Vfmadd231ps_xmm_xmm_xmmm128,
            Code.VEX_Vfmadd231pd_ymm_ymm_ymmm256,
            Code.VEX_Vfmadd231ps_ymm_ymm_ymmm256,
            Code.EVEX_Vfmadd231pd_zmm_k1z_zmm_zmmm512b64_er,
            Code.EVEX_Vfmadd231ps_zmm_k1z_zmm_zmmm512b32_er
        );

    public static VectorCodes Of(VectorOp op) =>
        op switch
        {
            VectorOp.Add => new(
                Code.VEX_Vaddpd_xmm_xmm_xmmm128,
                Code.VEX_Vaddps_xmm_xmm_xmmm128,
                Code.VEX_Vaddpd_ymm_ymm_ymmm256,
                Code.VEX_Vaddps_ymm_ymm_ymmm256,
                Code.EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er,
                Code.EVEX_Vaddps_zmm_k1z_zmm_zmmm512b32_er
            ),
            VectorOp.Subtract => new(
                Code.VEX_Vsubpd_xmm_xmm_xmmm128,
                Code.VEX_Vsubps_xmm_xmm_xmmm128,
                Code.VEX_Vsubpd_ymm_ymm_ymmm256,
                Code.VEX_Vsubps_ymm_ymm_ymmm256,
                Code.EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er,
                Code.EVEX_Vsubps_zmm_k1z_zmm_zmmm512b32_er
            ),
            VectorOp.Multiply => new(
                Code.VEX_Vmulpd_xmm_xmm_xmmm128,
                Code.VEX_Vmulps_xmm_xmm_xmmm128,
                Code.VEX_Vmulpd_ymm_ymm_ymmm256,
                Code.VEX_Vmulps_ymm_ymm_ymmm256,
                Code.EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er,
                Code.EVEX_Vmulps_zmm_k1z_zmm_zmmm512b32_er
            ),
            VectorOp.Divide => new(
                Code.VEX_Vdivpd_xmm_xmm_xmmm128,
                Code.VEX_Vdivps_xmm_xmm_xmmm128,
                Code.VEX_Vdivpd_ymm_ymm_ymmm256,
                Code.VEX_Vdivps_ymm_ymm_ymmm256,
                Code.EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er,
                Code.EVEX_Vdivps_zmm_k1z_zmm_zmmm512b32_er
            ),
            VectorOp.Min => new(
                Code.VEX_Vminpd_xmm_xmm_xmmm128,
                Code.VEX_Vminps_xmm_xmm_xmmm128,
                Code.VEX_Vminpd_ymm_ymm_ymmm256,
                Code.VEX_Vminps_ymm_ymm_ymmm256,
                Code.EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae,
                Code.EVEX_Vminps_zmm_k1z_zmm_zmmm512b32_sae
            ),
            VectorOp.Max => new(
                Code.VEX_Vmaxpd_xmm_xmm_xmmm128,
                Code.VEX_Vmaxps_xmm_xmm_xmmm128,
                Code.VEX_Vmaxpd_ymm_ymm_ymmm256,
                Code.VEX_Vmaxps_ymm_ymm_ymmm256,
                Code.EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae,
                Code.EVEX_Vmaxps_zmm_k1z_zmm_zmmm512b32_sae
            ),
            VectorOp.BitwiseAnd or VectorOp.Abs => new(
                Code.VEX_Vandpd_xmm_xmm_xmmm128,
                Code.VEX_Vandps_xmm_xmm_xmmm128,
                Code.VEX_Vandpd_ymm_ymm_ymmm256,
                Code.VEX_Vandps_ymm_ymm_ymmm256,
                Code.EVEX_Vandpd_zmm_k1z_zmm_zmmm512b64,
                Code.EVEX_Vandps_zmm_k1z_zmm_zmmm512b32
            ),
            VectorOp.BitwiseOr => new(
                Code.VEX_Vorpd_xmm_xmm_xmmm128,
                Code.VEX_Vorps_xmm_xmm_xmmm128,
                Code.VEX_Vorpd_ymm_ymm_ymmm256,
                Code.VEX_Vorps_ymm_ymm_ymmm256,
                Code.EVEX_Vorpd_zmm_k1z_zmm_zmmm512b64,
                Code.EVEX_Vorps_zmm_k1z_zmm_zmmm512b32
            ),
            VectorOp.Xor => new(
                Code.VEX_Vxorpd_xmm_xmm_xmmm128,
                Code.VEX_Vxorps_xmm_xmm_xmmm128,
                Code.VEX_Vxorpd_ymm_ymm_ymmm256,
                Code.VEX_Vxorps_ymm_ymm_ymmm256,
                Code.EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64,
                Code.EVEX_Vxorps_zmm_k1z_zmm_zmmm512b32
            ),
            VectorOp.AddBits => new(
                Code.VEX_Vpaddq_xmm_xmm_xmmm128,
                Code.VEX_Vpaddd_xmm_xmm_xmmm128,
                Code.VEX_Vpaddq_ymm_ymm_ymmm256,
                Code.VEX_Vpaddd_ymm_ymm_ymmm256,
                Code.EVEX_Vpaddq_zmm_k1z_zmm_zmmm512b64,
                Code.EVEX_Vpaddd_zmm_k1z_zmm_zmmm512b32
            ),
            VectorOp.SubtractBits => new(
                Code.VEX_Vpsubq_xmm_xmm_xmmm128,
                Code.VEX_Vpsubd_xmm_xmm_xmmm128,
                Code.VEX_Vpsubq_ymm_ymm_ymmm256,
                Code.VEX_Vpsubd_ymm_ymm_ymmm256,
                Code.EVEX_Vpsubq_zmm_k1z_zmm_zmmm512b64,
                Code.EVEX_Vpsubd_zmm_k1z_zmm_zmmm512b32
            ),
            VectorOp.ShiftBitsLeft => new(
                Code.VEX_Vpsllq_xmm_xmm_imm8,
                Code.VEX_Vpslld_xmm_xmm_imm8,
                Code.VEX_Vpsllq_ymm_ymm_imm8,
                Code.VEX_Vpslld_ymm_ymm_imm8,
                Code.EVEX_Vpsllq_zmm_k1z_zmmm512b64_imm8,
                Code.EVEX_Vpslld_zmm_k1z_zmmm512b32_imm8
            ),
            VectorOp.ShiftBitsRight => new(
                Code.VEX_Vpsrlq_xmm_xmm_imm8,
                Code.VEX_Vpsrld_xmm_xmm_imm8,
                Code.VEX_Vpsrlq_ymm_ymm_imm8,
                Code.VEX_Vpsrld_ymm_ymm_imm8,
                Code.EVEX_Vpsrlq_zmm_k1z_zmmm512b64_imm8,
                Code.EVEX_Vpsrld_zmm_k1z_zmmm512b32_imm8
            ),
            VectorOp.Sqrt => new(
                Code.VEX_Vsqrtpd_xmm_xmmm128,
                Code.VEX_Vsqrtps_xmm_xmmm128,
                Code.VEX_Vsqrtpd_ymm_ymmm256,
                Code.VEX_Vsqrtps_ymm_ymmm256,
                Code.EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er,
                Code.EVEX_Vsqrtps_zmm_k1z_zmmm512b32_er
            ),
            VectorOp.Floor or VectorOp.Ceiling => new(
                Code.VEX_Vroundpd_xmm_xmmm128_imm8,
                Code.VEX_Vroundps_xmm_xmmm128_imm8,
                Code.VEX_Vroundpd_ymm_ymmm256_imm8,
                Code.VEX_Vroundps_ymm_ymmm256_imm8,
                Code.EVEX_Vrndscalepd_zmm_k1z_zmmm512b64_imm8_sae,
                Code.EVEX_Vrndscaleps_zmm_k1z_zmmm512b32_imm8_sae
            ),
            VectorOp.LessThan or VectorOp.LessThanOrEqual or VectorOp.Equals => new(
                Code.VEX_Vcmppd_xmm_xmm_xmmm128_imm8,
                Code.VEX_Vcmpps_xmm_xmm_xmmm128_imm8,
                Code.VEX_Vcmppd_ymm_ymm_ymmm256_imm8,
                Code.VEX_Vcmpps_ymm_ymm_ymmm256_imm8,
                Code.EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae,
                Code.EVEX_Vcmpps_kr_k1_zmm_zmmm512b32_imm8_sae
            ),
            _ => throw new ArgumentOutOfRangeException(nameof(op), op, "Not an operation with one instruction."),
        };

    public Code For(VectorWidth width, Precision precision) =>
        width switch
        {
            VectorWidth.Bits128 => precision.IsSingle ? Single128 : Double128,
            VectorWidth.Bits256 => precision.IsSingle ? Single256 : Double256,
            VectorWidth.Bits512 => precision.IsSingle ? Single512 : Double512,
        };
}

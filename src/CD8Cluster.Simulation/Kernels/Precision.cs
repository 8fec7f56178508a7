namespace CD8Cluster.Simulation.Kernels;

/// <summary>The kind of number in each lane, and what bit tricks must know of its IEEE 754 form.</summary>
/// <param name="Number">The .NET type.</param>
/// <param name="Bits">The unsigned integer of the same size.</param>
/// <param name="Bytes">That size.</param>
/// <param name="MantissaBits">Those that are stored.</param>
/// <param name="ExponentBias">The stored exponent of 1.</param>
internal sealed record Precision(Type Number, Type Bits, int Bytes, int MantissaBits, int ExponentBias)
{
    public static readonly Precision Double = new(typeof(double), typeof(ulong), sizeof(double), 52, 1023);

    /// <summary>Twice the lanes, for rough solves.</summary>
    public static readonly Precision Single = new(typeof(float), typeof(uint), sizeof(float), 23, 127);

    public bool IsSingle => Bytes == sizeof(float);

    public long BitsOfOne => (long)ExponentBias << MantissaBits;

    public long AllButSign => IsSingle ? int.MaxValue : long.MaxValue;

    public long ToBits(double value) =>
        IsSingle ? BitConverter.SingleToInt32Bits((float)value) : BitConverter.DoubleToInt64Bits(value);

    public double FromBits(long bits) =>
        IsSingle ? BitConverter.Int32BitsToSingle((int)bits) : BitConverter.Int64BitsToDouble(bits);
}

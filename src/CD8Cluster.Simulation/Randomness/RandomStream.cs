using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using System.Security.Cryptography;
using System.Text;

namespace CD8Cluster.Simulation.Randomness;

/// <summary>Names a family of streams: one for each draw and part.</summary>
internal readonly record struct StreamKey(ulong Seed, ulong Purpose)
{
    public static StreamKey For(long seed, string model, string stage) =>
        new(
            (ulong)seed,
            BinaryPrimitives.ReadUInt64LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes($"{model}\n{stage}")))
        );

    /// <summary>Parts keep a draw's uses of randomness apart, so that skipping one does not shift another.</summary>
    public RandomStream Stream(long draw, int part = 0) => new(this, draw, part);

    /// <summary>An independent family, for a draw that is simulated several times.</summary>
    public StreamKey Fork(int round) =>
        this with
        {
            Purpose = RandomStream.Philox((ulong)round, 0, 0, 1, Seed, Purpose).Item1,
        };
}

/// <summary>
/// Philox4x64-10 of Salmon et al. (2011). It is counter-based: any draw's numbers can be had without those before.
/// </summary>
internal struct RandomStream(StreamKey key, long draw, int part)
{
    private ulong block;
    private ulong second;
    private ulong third;
    private ulong fourth;
    private int left;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (ulong, ulong, ulong, ulong) Philox(ulong a, ulong b, ulong c, ulong d, ulong key0, ulong key1)
    {
        // The runtime does not unroll the ten rounds, and a loop's branch keeps the next call from overlapping this one.
        TwoRounds(ref a, ref b, ref c, ref d, ref key0, ref key1);
        TwoRounds(ref a, ref b, ref c, ref d, ref key0, ref key1);
        TwoRounds(ref a, ref b, ref c, ref d, ref key0, ref key1);
        TwoRounds(ref a, ref b, ref c, ref d, ref key0, ref key1);
        TwoRounds(ref a, ref b, ref c, ref d, ref key0, ref key1);
        return (a, b, c, d);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong NextBits()
    {
        ulong bits = second;
        if (left-- == 0)
        {
            (bits, second, third, fourth) = Philox(block++, (ulong)draw, (ulong)part, 0, key.Seed, key.Purpose);
            left = 3;
        }
        else
        {
            second = third;
            third = fourth;
        }

        return bits;
    }

    /// <summary>Strictly between 0 and 1, and 1 minus it is exact.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextUniform() => ((long)(NextBits() >> 12) + 0.5) * (1.0 / (1L << 52));

    public int NextIndex(int count) => (int)Math.BigMul(NextBits(), (ulong)count, out _);

    public double NextNormal() => Ziggurat.Next(ref this);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TwoRounds(ref ulong a, ref ulong b, ref ulong c, ref ulong d, ref ulong key0, ref ulong key1)
    {
        Round(ref a, ref b, ref c, ref d, ref key0, ref key1);
        Round(ref a, ref b, ref c, ref d, ref key0, ref key1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Round(ref ulong a, ref ulong b, ref ulong c, ref ulong d, ref ulong key0, ref ulong key1)
    {
        ulong high0 = HighProduct(0xD2E7470EE14C6C93, a);
        ulong high1 = HighProduct(0xCA5A826395121157, c);
        (a, b, c, d) = (high1 ^ b ^ key0, 0xCA5A826395121157 * c, high0 ^ d ^ key1, 0xD2E7470EE14C6C93 * a);
        key0 += 0x9E3779B97F4A7C15;
        key1 += 0xBB67AE8584CAA73B;
    }

    // Math.BigMul passes the low half through memory.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong HighProduct(ulong left, ulong right) =>
        Bmi2.X64.IsSupported ? Bmi2.X64.MultiplyNoFlags(left, right) : Math.BigMul(left, right, out _);
}

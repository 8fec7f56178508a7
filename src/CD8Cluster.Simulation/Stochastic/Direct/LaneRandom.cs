using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Stochastic.Direct;

/// <summary>
/// xoshiro256+ of Blackman and Vigna (2021), one generator a lane. Philox needs wide products, which vectors lack, so a
/// draw's own stream only seeds this. Its weak lowest bits are not used.
/// </summary>
internal sealed class LaneRandom(FrameLayout layout)
{
    private const int Words = 4;

    // Takes [1, 2) to the midpoints of 2^52 equal parts of (0, 1).
    private const double AlmostOne = 1 - (1.0 / (1L << 53));

    private readonly Slot state = layout.Allocate(Words);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Seed(Frame frame, int lane, ref RandomStream random)
    {
        for (int word = 0; word < Words; word++)
        {
            frame[state + word, lane] = BitConverter.UInt64BitsToDouble(random.NextBits());
        }
    }

    /// <summary>Strictly between 0 and 1.</summary>
    public Lanes[] NextUniforms(KernelBuilder code, int count)
    {
        Lanes[] words = [.. Enumerable.Range(0, Words).Select(word => code.Hold(code.Load(state + word)))];
        var uniforms = new Lanes[count];
        for (int next = 0; next < count; next++)
        {
            Lanes bits = words[0].Apply(VectorOp.AddBits, words[3]);
            uniforms[next] = (bits.ShiftBitsRight(12) | code.Constant(1)) + -AlmostOne;

            Lanes third = words[2] ^ words[0];
            Lanes fourth = words[3] ^ words[1];
            words = [words[0] ^ fourth, words[1] ^ third, third ^ words[1].ShiftBitsLeft(17), Rotate(fourth, 45)];
        }

        for (int word = 0; word < Words; word++)
        {
            code.Store(state + word, words[word]);
        }

        return uniforms;
    }

    private static Lanes Rotate(Lanes bits, int count) => bits.ShiftBitsLeft(count) | bits.ShiftBitsRight(64 - count);
}

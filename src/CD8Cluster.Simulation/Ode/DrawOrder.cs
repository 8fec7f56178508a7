using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// Sorts a batch so that draws with families of like length share the lanes, and more states can be skipped.
/// </summary>
internal sealed class DrawOrder(IReadOnlyList<int> lengthParameters, int parameterCount)
{
    private const int MaxKeys = 4;
    private const int BitsPerKey = 10;
    private const int BitsPerDraw = 23;

    private readonly int[] keyParameters = [.. lengthParameters.Take(MaxKeys)];
    private long[] keys = [];
    private long[] sorted = [];
    private int sortedCount;

    /// <summary>The draw to solve at this place in the order.</summary>
    public int this[int place] => keyParameters.Length == 0 ? place : (int)(keys[place] & ((1 << BitsPerDraw) - 1));

    /// <summary>The parameters that decide which states exist, those that decide the most first.</summary>
    public static int[] LengthParameters(OdeModel model, IReadOnlyDictionary<string, int> parameters) =>
        [
            .. model
                .States.SelectMany(state => state.Exists.Nodes().Where(node => node.Op == Op.Parameter))
                .CountBy(node => parameters[node.Name])
                .OrderByDescending(uses => uses.Value)
                .Select(uses => uses.Key),
        ];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sort(ReadOnlySpan<double> parameters, int count)
    {
        if (keyParameters.Length == 0)
        {
            return;
        }

        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, 1 << BitsPerDraw);
        sortedCount = count;
        keys = keys.Length < count ? new long[count] : keys;
        sorted = sorted.Length < count ? new long[count] : sorted;
        for (int draw = 0; draw < count; draw++)
        {
            // Each key runs backwards when those before it sum to an odd number, so neighbours never differ by much.
            long key = 0;
            long parity = 0;
            foreach (int parameter in keyParameters)
            {
                long length = (long)parameters[(draw * parameterCount) + parameter];
                key = (key << BitsPerKey) | ((length ^ -(parity & 1)) & ((1 << BitsPerKey) - 1));
                parity += length;
            }

            keys[draw] = (key << BitsPerDraw) | (uint)draw;
        }

        for (int digit = 0; digit < keyParameters.Length; digit++)
        {
            SortBy(BitsPerDraw + (digit * BitsPerKey), count);
        }
    }

    /// <summary>Sorted draws lie far apart, so those about to be needed are asked into the cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe void Prefetch(ReadOnlySpan<double> parameters, int first, int count)
    {
        const int ValuesInLine = 8;
        fixed (double* values = parameters)
        {
            for (int place = first; Sse.IsSupported && place < Math.Min(first + count, sortedCount); place++)
            {
                double* own = values + (this[place] * parameterCount);
                for (int value = 0; value < parameterCount + ValuesInLine - 1; value += ValuesInLine)
                {
                    Sse.Prefetch0(own + value);
                }
            }
        }
    }

    // One pass of a radix sort, which keeps the order of equal digits.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SortBy(int shift, int count)
    {
        const int Mask = (1 << BitsPerKey) - 1;
        Span<int> starts = stackalloc int[Mask + 2];
        foreach (long key in keys.AsSpan(0, count))
        {
            starts[(int)((key >> shift) & Mask) + 1]++;
        }

        for (int digit = 1; digit <= Mask; digit++)
        {
            starts[digit] += starts[digit - 1];
        }

        foreach (long key in keys.AsSpan(0, count))
        {
            sorted[starts[(int)((key >> shift) & Mask)]++] = key;
        }

        (keys, sorted) = (sorted, keys);
    }
}

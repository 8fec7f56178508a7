using System.Numerics;
using System.Runtime.CompilerServices;

namespace CD8Cluster.Inference.Statistics;

/// <summary>
/// A mixture's components side by side, one in each vector lane. Each lane does what
/// <see cref="MixtureComponent.Whiten"/> does, in the same order, so the bits do not depend on the width.
/// </summary>
internal sealed class ComponentLanes
{
    private readonly int size;

    // For each group of lanes and each row in turn: the mean, and then the row of the factor up to its diagonal.
    private readonly Vector<double>[][] groups;

    public ComponentLanes(MixtureComponent[] components)
    {
        size = components[0].Mean.Length;
        groups = [.. components.Select(Entries).Chunk(Vector<double>.Count).Select(SideBySide)];
    }

    /// <summary>The squared length of z, as each component whitens it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SquaredDistances(ReadOnlySpan<double> z, Span<double> into)
    {
        Span<Vector<double>> white = stackalloc Vector<double>[size];
        int component = 0;
        foreach (Vector<double>[] entries in groups)
        {
            Vector<double> length = Vector<double>.Zero;
            for (int i = 0, next = 0; i < size; i++)
            {
                Vector<double> gap = new Vector<double>(z[i]) - entries[next++];
                Vector<double> explained = Vector<double>.Zero;
                foreach (Vector<double> earlier in white[..i])
                {
                    explained += entries[next++] * earlier;
                }

                white[i] = (gap - explained) / entries[next++];
                length += white[i] * white[i];
            }

            for (int lane = 0; lane < Vector<double>.Count && component < into.Length; lane++)
            {
                into[component++] = length[lane];
            }
        }
    }

    // A last group that is not full repeats its components.
    private static Vector<double>[] SideBySide(double[][] group)
    {
        var entries = new Vector<double>[group[0].Length];
        Span<double> lanes = stackalloc double[Vector<double>.Count];
        for (int entry = 0; entry < entries.Length; entry++)
        {
            for (int lane = 0; lane < lanes.Length; lane++)
            {
                lanes[lane] = group[lane % group.Length][entry];
            }

            entries[entry] = new(lanes);
        }

        return entries;
    }

    private double[] Entries(MixtureComponent component) =>
        [
            .. component.Mean.SelectMany(
                (mean, i) => (double[])[mean, .. component.Shape.Factor.AsSpan(i * size, i + 1)]
            ),
        ];
}

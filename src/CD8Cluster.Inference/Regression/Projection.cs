using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Regression;

/// <summary>A fitted regression: its prediction for a simulation, less its prediction for the observed data.</summary>
internal sealed class Projection
{
    private readonly Basis basis;

    // For each fold, a row for each column of the basis that is used.
    private readonly double[][][] slopes;
    private readonly double[] observed;
    private readonly double[] origin;

    public Projection(Basis basis, int count, double[][][] slopes, double[] observed)
    {
        this.basis = basis;
        this.slopes = slopes;
        this.observed = observed;
        Count = count;
        origin = basis.Expand(observed);
    }

    public int Count { get; }

    public static Projection Read(NumberPack pack, double[] observed) =>
        new(
            Basis.Read(pack),
            (int)pack.Next()[0],
            [.. Enumerable.Range(0, Example.Folds).Select(_ => pack.NextRows())],
            observed
        );

    public Projection Times(double factor) =>
        new(
            basis,
            Count,
            Array.ConvertAll(slopes, rows =>
                Array.ConvertAll(rows, row => Array.ConvertAll(row, slope => factor * slope))
            ),
            observed
        );

    public IEnumerable<double[]> Write() => [.. basis.Write(), [Count], .. slopes.Select(NumberPack.Of)];

    public double[] Apply(long draw, ReadOnlySpan<double> inputs)
    {
        double[] shifts = new double[Count];
        Apply(draw, inputs, shifts);
        return shifts;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(long draw, ReadOnlySpan<double> inputs, Span<double> shifts)
    {
        Span<double> columns = stackalloc double[basis.Size];
        basis.Expand(inputs, columns);
        Dense.AddScaled(columns, -1, origin);
        shifts.Clear();
        Dense.AddProduct(shifts, columns, slopes[Example.FoldOf(draw)]);
    }
}

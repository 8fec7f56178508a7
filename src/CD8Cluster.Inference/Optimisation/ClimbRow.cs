using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>Where one climb ended.</summary>
internal sealed class ClimbRow(ReadOnlyMemory<double> values, int size)
{
    /// <summary>A stage writes this among its settings, as a new status changes the width of its rows.</summary>
    public static readonly int Statuses = Enum.GetValues<SolveStatus>().Length;

    private const int FirstStatus = 5;

    public long Index => (long)values.Span[0];

    /// <summary>Minus infinity where no candidate could be solved.</summary>
    public double LogLikelihood => values.Span[1];

    /// <summary>See <see cref="Probe.Height"/>; the weight is the climb's last.</summary>
    public double Height => values.Span[2];

    /// <summary>The height of the optimum that it set out from; minus infinity for a start from the prior.</summary>
    public double ParentHeight => values.Span[3];

    public bool HasArrived => values.Span[4] != 0;

    public Effort Effort
    {
        get
        {
            long[] counts = [.. values.Slice(FirstStatus, Statuses).ToArray().Select(count => (long)count)];
            IEnumerable<long> failures = counts.Select(
                (count, status) => ((SolveStatus)status).IsFailure() ? count : 0
            );
            return Effort.None with { Draws = counts.Sum(), Failures = [.. failures] };
        }
    }

    public ReadOnlySpan<double> Z => values.Span.Slice(FirstStatus + Statuses, size);

    /// <summary>The standard deviations of Laplace's approximation in z.</summary>
    public ReadOnlySpan<double> Sd => values.Span.Slice(FirstStatus + Statuses + size, size);

    /// <summary>Laplace's approximation to the log of this optimum's share of the evidence.</summary>
    public double LogMass => values.Span[FirstStatus + Statuses + (2 * size)];

    /// <summary>The root of the covariance of Laplace's approximation, in the rows of stages that keep it.</summary>
    public Cholesky Shape => new(size, values[Width(size, keepsShape: false)..].ToArray());

    public static int Width(int size, bool keepsShape) =>
        FirstStatus + Statuses + (2 * size) + 1 + (keepsShape ? size * size : 0);

    public static double[] Of(
        long index,
        Climb climb,
        ZAxis[] axes,
        double weight,
        double parentHeight,
        bool keepsShape
    )
    {
        int size = axes.Length;
        double[] precision = climb.Model is { } model ? [.. model.Curvature] : new double[size * size];
        for (int i = 0; i < size; i++)
        {
            precision[(i * size) + i] += climb.Model is null ? 1 : 1 - weight;
        }

        double[] covariance = Cholesky.Of(size, precision).Inverse();
        for (int i = 0; i < size; i++)
        {
            covariance[(i * size) + i] += axes[i].CellVariance(climb.At.Z[i]);
        }

        var shape = Cholesky.Of(size, covariance);
        return
        [
            index,
            climb.At.LogLikelihood,
            climb.At.Height(weight),
            parentHeight,
            climb.HasArrived ? 1 : 0,
            .. climb.Solves,
            .. climb.At.Z,
            .. axes.Select((_, i) => Math.Sqrt(covariance[(i * size) + i])),
            shape.Factor.All(double.IsFinite) ? climb.At.Height(1) + shape.LogDeterminant : double.NegativeInfinity,
            .. keepsShape ? shape.Factor : [],
        ];
    }
}

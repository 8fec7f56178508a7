using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Fitting;

namespace CD8Cluster.Inference.Summaries;

/// <summary>The numbers by which a study compares simulations with its data. All its models share one set.</summary>
internal sealed class SummarySet(SummaryProgram program, IReadOnlyList<SummaryValue> values)
{
    /// <summary>Every stored draw holds them all.</summary>
    public const int MaxCount = 2000;

    /// <summary>
    /// Beyond this, the squares of a distance or a regression would overflow, so it counts as infinite.
    /// </summary>
    public const double Huge = 1e100;

    private readonly int[] slots = [.. values.Select(value => value.Slot)];

    public IReadOnlyList<SummaryValue> Values => values;

    public int Count => slots.Length;

    /// <summary>Whether the distance is still one between the measurements themselves, unscaled.</summary>
    public bool KeepsUnits { get; init; }

    /// <summary>Room for a data set in <see cref="DataOrder"/>, and for the work on it.</summary>
    public double[] CreateWorkspace() => new double[program.Room];

    /// <summary>
    /// The summaries of the study's data, or of <paramref name="simulated"/> ones that are laid out for the problem.
    /// </summary>
    public double[] Of(CompiledProblem problem, double[]? simulated) =>
        simulated is null ? OfData() : OfOrdered(DataOrder.From(problem, simulated));

    public double[] OfData() => OfOrdered([.. program.Data.Select(own => own.Series.Scaled(own.Point.Value))]);

    /// <summary>
    /// False where one is not finite, as after the log of an extinct population. The data's all are, so such a
    /// simulation is infinitely far from them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TrySummarise(Span<double> workspace, Span<double> summaries)
    {
        program.Run(workspace);
        bool isFinite = true;
        for (int i = 0; i < slots.Length; i++)
        {
            summaries[i] = workspace[slots[i]];
            isFinite &= Math.Abs(summaries[i]) < Huge;
        }

        return isFinite;
    }

    private double[] OfOrdered(double[] data)
    {
        double[] workspace = CreateWorkspace();
        double[] summaries = new double[Count];
        data.CopyTo(workspace, 0);
        TrySummarise(workspace, summaries);
        return summaries;
    }
}

using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>A point at which the likelihood is wanted, in the space where each prior is a standard normal.</summary>
/// <param name="z">The model's parameters.</param>
/// <param name="near">A solved point close by, from which an inner search may start.</param>
internal sealed class Probe(double[] z, Probe? near = null)
{
    public double[] Z => z;

    /// <summary>Minus infinity where a solve failed.</summary>
    public double LogLikelihood { get; set; } = double.NegativeInfinity;

    /// <summary>Smooth functions of z, through which alone the log-likelihood depends on it.</summary>
    public double[] Features { get; set; } = [];

    /// <summary>The most probable z of every donor; empty without donors, or where nothing is known yet.</summary>
    public double[] DonorModes { get; set; } = near?.DonorModes ?? [];

    /// <summary>What it took: one entry for each draw that was solved.</summary>
    public List<SolveStatus> Solves { get; } = [];

    public bool IsFinite => double.IsFinite(LogLikelihood);

    /// <summary>At a weight of 1 this is the log posterior density of z, but for a constant.</summary>
    public double Height(double priorWeight) => LogLikelihood - (0.5 * priorWeight * Gaussian.SquaredLength(z));
}

/// <summary>The likelihood of a model's parameters, as an optimiser on one thread sees it.</summary>
internal interface ISurface
{
    /// <summary>A step in z that is short for a derivative, and long for the noise of this surface.</summary>
    double DifferenceStep { get; }

    /// <summary>Fills the probes. None has any effect on another.</summary>
    void Evaluate(IReadOnlyList<Probe> probes);

    /// <summary>The slope of the log-likelihood in each feature, and a positive stand-in for its curvature.</summary>
    void Weigh(Probe at, Span<double> scores, Span<double> information);
}

internal static class Surfaces
{
    public static ISurface Of(CompiledProblem problem) =>
        problem.Problem.Donors.AreDrawn ? new DonorSurface(problem) : new DataSurface(problem);
}

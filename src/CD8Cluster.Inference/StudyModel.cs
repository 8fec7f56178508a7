using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Summaries;
using CD8Cluster.Models;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference;

/// <summary>One of a study's models.</summary>
/// <param name="Name">Any text.</param>
/// <param name="PriorProbability">These sum to one over the study's models.</param>
/// <param name="Problem">It has no experiments in a study without data.</param>
/// <param name="Baseline">The model under the study's priors and values, and its first condition if it has any.</param>
/// <param name="Solver">Its relative tolerance is replaced by that of each job.</param>
internal sealed record StudyModel(
    string Name,
    double PriorProbability,
    Problem Problem,
    IBuiltModel Baseline,
    SolverOptions Solver
)
{
    private readonly Lazy<CompiledProblem> compiled = new(() => CompiledProblem.Compile(Problem, Solver));

    public CompiledProblem Compiled => compiled.Value;

    /// <summary>What the distance compares; null where it takes the measurements one group at a time.</summary>
    public SummarySet? Summaries { get; init; }

    /// <summary>A tolerance, if it is in the units of the measurements; otherwise null.</summary>
    public double? InDataUnits(double? tolerance) => Summaries?.KeepsUnits == false ? null : tolerance;

    public bool IsRandom => Solver.Dynamics.IsRandom;

    public bool IsCostly => Solver.Dynamics.IsCostly;

    public bool StatesResolution => Solver.Resolution is not null || Baseline.Equations.Resolution is not null;
}

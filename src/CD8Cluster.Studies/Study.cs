using System.Text.Json.Nodes;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies;

/// <summary>A study, read and checked.</summary>
internal sealed class Study
{
    private Blob? blob;

    /// <summary>The study file as the user named it.</summary>
    public required string Name { get; init; }

    public required StudyInputs Inputs { get; init; }

    /// <summary>Every setting in force, defaults included, with files named by their ids.</summary>
    public required JsonObject Resolved { get; init; }

    public required long Seed { get; init; }

    public required IReadOnlyList<StudyModel> Models { get; init; }

    /// <summary>Null in a study without data, which serves for sensitivity analysis alone.</summary>
    public required SamplerSettings? Sampler { get; init; }

    public required ValidationSettings Validation { get; init; }

    public required SensitivityRequest Sensitivity { get; init; }

    public required ReportSettings Report { get; init; }

    /// <summary>Null to choose one for each model.</summary>
    public required double? RelativeTolerance { get; init; }

    /// <summary>Observed names whose unit the study states, so that it is not questioned.</summary>
    public required IReadOnlyList<string> DeclaredUnits { get; init; }

    /// <summary>What was read and what was left out, a sentence each.</summary>
    public required IReadOnlyList<string> Account { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }

    public Blob Blob => blob ??= Inputs.ToBlob();

    public SamplerSettings RequireSampler() => Sampler
        ?? throw new SourceLocation(Name).Error("the study has no data to calibrate on. Add a line such as data = \"data.csv\" at the top, with [observe] and [sampler] tables.");
}

/// <summary>One of a study's models.</summary>
/// <param name="Name">Any text.</param>
/// <param name="PriorProbability">These sum to one over the study's models.</param>
/// <param name="Problem">It has no experiments in a study without data.</param>
/// <param name="Baseline">The model under the study's priors and values, and its first condition if it has any.</param>
/// <param name="Solver">Its relative tolerance is replaced by that of each job.</param>
internal sealed record StudyModel(string Name, double PriorProbability, Problem Problem, IBuiltModel Baseline, SolverOptions Solver)
{
    private readonly Lazy<CompiledProblem> compiled = new(() => CompiledProblem.Compile(Problem, Solver));

    public CompiledProblem Compiled => compiled.Value;
}

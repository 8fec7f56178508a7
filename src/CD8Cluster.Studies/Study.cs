using System.Text.Json.Nodes;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Models;
using CD8Cluster.Simulation.External;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Programs;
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

    /// <summary>The data as they were understood. Null without data, and for a PEtab problem.</summary>
    public DataSet? Data { get; init; }

    /// <summary>What was read and what was left out, a sentence each.</summary>
    public required IReadOnlyList<string> Account { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }

    /// <summary>Those of its programs that this process may run.</summary>
    public AllowedPrograms Programs =>
        new([
            .. Models
                .Select(model => (model.Solver.Dynamics as ProgramDynamics)?.Host)
                .OfType<ProgramHost>()
                .Distinct(),
        ]);

    public Blob Blob => blob ??= Inputs.ToBlob();

    /// <summary>The stage must name its model.</summary>
    public Job JobFor(Stage stage, int rowWidth, JobLimits limits) =>
        new(
            $"{stage.Model}/{stage.Label}",
            Blob,
            StageCodec.Encode(stage),
            rowWidth,
            Math.Min(limits.Draws, limits.PauseAt ?? long.MaxValue),
            limits.Rows
        )
        {
            Pauses = limits.PauseAt < limits.Draws,
            SolvesPerDraw = stage.SolvesPerDraw,
            Inputs = stage.Inputs is { } own
                ? new(StageCodec.Encode(stage.WithoutInputs()), own.Width, own.Values())
                : null,
            IsCostly = Models.Any(model => model.Name == stage.Model && model.IsCostly),
        };

    public SamplerSettings RequireSampler() =>
        Sampler
        ?? throw new SourceLocation(Name).Error(
            "the study has no data to calibrate on. "
                + "Add a line such as data = \"data.csv\" at the top, with [observe] and [sampler] tables."
        );
}

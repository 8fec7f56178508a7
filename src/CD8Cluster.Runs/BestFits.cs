using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Models;
using CD8Cluster.Reports.Json;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>The work of `cd8 fit`.</summary>
internal static class BestFits
{
    /// <summary>Throws for a study that has no likelihood, or lacks a parameter that is to be profiled.</summary>
    public static void Require(Study study, IReadOnlyList<string> profiled)
    {
        var at = new SourceLocation(study.Name);
        if (study.Models.FirstOrDefault(model => model.IsRandom) is { } random)
        {
            throw at.Error(
                $"the model '{random.Name}' is random, so it has no likelihood to maximise. "
                    + "Calibrate it with `cd8 run` and method = \"smc\", or leave it out with compare = [...]."
            );
        }

        IEnumerable<Series> series = study
            .Models.SelectMany(model => model.Problem.Experiments)
            .SelectMany(own => own.Series);
        if (series.FirstOrDefault(own => !own.Noise.HasDensity) is { } exact)
        {
            throw at.Error(
                $"'{exact.Name}' has no noise, so there is no likelihood to maximise. "
                    + $"Give it one under [observe.{exact.Name}], such as noise = \"normal\" and an sd."
            );
        }

        string[] names = [.. study.Models.SelectMany(model => model.Problem.ParameterNames)];
        if (profiled.Except(names).FirstOrDefault() is { } unknown)
        {
            throw new BadInputException(
                $"--profile names '{unknown}', but no model has a parameter of that name with a prior."
                    + $"{Suggestions.For(unknown, names)} Give --profile alone for all of them."
            );
        }
    }

    /// <summary>Writes what was found into the folder, even if the search is stopped.</summary>
    public static async Task<FitSummary> FindAsync(StudyRun run, FitRequest request)
    {
        SamplerSettings sampler = run.Study.RequireSampler();
        request = request with { Starts = request.Starts ?? (sampler.Starts > 0 ? sampler.Starts : null) };
        run.StartClock();
        FitResult[] fits = await Task.WhenAll(
            run.Models().Select(model => Task.Run(new Fitter(model, request, sampler.MaxDraws).RunAsync))
        );
        var summary = new FitSummary(fits, [.. run.Study.Warnings, .. run.Folder.Manifest.TrialWarnings ?? []]);
        DurableFile.Write(run.Folder[FitSummary.FileName], JsonFiles.ToText(FitJson.Write(summary)));
        return summary;
    }
}

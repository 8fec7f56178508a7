using System.Text.Json;
using System.Text.Json.Nodes;
using CD8Cluster.Analyses.Checks;
using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Analyses.Prediction;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies;

namespace CD8Cluster.Analyses;

/// <summary>
/// All that a report is made from. <paramref name="Summary"/> is null until the study has been calibrated on some
/// draws.
/// </summary>
internal sealed record FolderContents(
    RunFolder Folder,
    Study Study,
    RunSummary? Summary,
    IReadOnlyList<PosteriorSample> Samples
)
{
    /// <summary>How many models get figures: one for each colour.</summary>
    public const int MaxModels = 7;

    private readonly Lazy<string[]> boundWarnings = new(() =>
        [
            .. from model in Study.Models.Zip(Samples)
            from warning in PriorBounds.Warnings(model.First.Problem, model.Second)
            select $"{model.First.Name}: {warning}",
        ]
    );

    /// <summary>Null where they were skipped.</summary>
    public Predictions? Predictions { get; init; }

    /// <summary>The places of the most probable models that have a posterior, in the study's order.</summary>
    public static IEnumerable<int> Leading(Summary answer) =>
        answer
            .Models.Index()
            .Where(model => model.Item.Accepted > 0)
            .OrderByDescending(model => model.Item.Probability.Value)
            .Take(MaxModels)
            .Select(model => model.Index)
            .Order();

    public static async Task<FolderContents> ReadAsync(RunFolder folder, Study study) =>
        Of(folder, study, study.Sampler is null ? null : await folder.ReadResultsAsync(study));

    /// <summary>Pass the summary if it is already known.</summary>
    public static FolderContents Of(RunFolder folder, Study study, RunResults? results, RunSummary? summary = null)
    {
        if (results is null || results.Models.All(model => model.Effort.Draws == 0))
        {
            return new(folder, study, null, []);
        }

        summary ??= Summariser.Summarise(results);
        int[] leading = [.. Leading(summary.Answer)];
        return new(
            folder,
            study,
            summary,
            [
                .. results.Models.Select(
                    (model, index) => leading.Contains(index) ? PosteriorSample.Of(model) : new(0, [])
                ),
            ]
        );
    }

    /// <summary>What came of setting the posteriors against the data and the priors.</summary>
    public IEnumerable<string> FitWarnings => (Predictions?.Warnings ?? []).Concat(boundWarnings.Value);

    /// <summary>See <see cref="Predictor"/> for <paramref name="forReport"/>.</summary>
    public async Task<FolderContents> PredictAsync(IReadOnlyList<ModelWork> work, bool forReport = true) =>
        Summary is null
            ? this
            : this with
            {
                Predictions = await new Predictor(
                    Study,
                    Summary.Answer,
                    Samples,
                    work,
                    Folder.Manifest.AccuracyOf,
                    forReport
                ).RunAsync(),
            };

    public double RelativeToleranceOf(string model) => Folder.Manifest.AccuracyOf(model).RelativeTolerance;

    /// <summary>What another command left in the folder; null if it has not been run.</summary>
    public JsonObject? ReadJson(string name)
    {
        try
        {
            return File.Exists(Folder[name]) ? JsonNode.Parse(SharedFile.ReadText(Folder[name]))?.AsObject() : null;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new BadInputException(
                $"{Folder[name]} is damaged: {error.Message} Delete it, or repeat the command that wrote it.",
                error
            );
        }
    }
}

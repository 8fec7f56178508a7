using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Storage;

/// <summary>The results that a folder's manifest and Parquet files hold.</summary>
internal sealed class SealedResults(RunFolder folder, ManifestResults stored)
{
    /// <summary>Those that the results are read from, and that are not as they were written.</summary>
    public string[] DamagedFiles() =>
        [
            .. stored
                .Models.SelectMany(model => folder.PathsOf(model.Name))
                .Where(path => folder.IsDamaged(path, mayBeMissing: false)),
        ];

    /// <summary>
    /// What the journals give, if that is what was sealed. Only the manifest has the models' warnings.
    /// </summary>
    public RunResults? Matching(RunResults replayed)
    {
        bool isSame = replayed
            .Models.Zip(stored.Models)
            .All(pair =>
                pair.First.Effort.Draws == pair.Second.Draws
                && pair.First.Evidence.Log.Equals(pair.Second.LogEvidence[0])
            );
        IEnumerable<ModelResults> models = replayed.Models.Zip(stored.Models, (model, own) =>
            model with
            {
                Warnings = own.Warnings,
            }
        );
        return isSame ? replayed with { Models = [.. models] } : null;
    }

    public async Task<RunResults> ReadAsync()
    {
        var models = new List<ModelResults>();
        foreach (ManifestModel model in stored.Models)
        {
            models.Add(Of(model, await folder.OpenPosteriorAsync(model.Name, model.Parameters)));
        }

        var unadjusted = new List<ModelResults>();
        foreach ((ModelResults model, double[] evidence) in models.Zip(stored.UnadjustedLogEvidence ?? []))
        {
            Posterior posterior = await PosteriorFile.OpenAsync(folder.UnadjustedPath(model.Name), model.Parameters);
            unadjusted.Add(model with { Evidence = ToEvidence(evidence), Posterior = posterior });
        }

        ISamplerMethod method = SamplerMethods.All.FirstOrDefault(known => known.Name == stored.Method)
            ?? throw new BadInputException(
                $"{folder[RunFolder.ManifestName]} names the method '{stored.Method}', "
                    + $"which cd8 {Product.Version} does not have. Upgrade cd8."
            );
        return new(method, stored.Tolerance, stored.Complete, models)
        {
            Remedies = stored.Remedies ?? new(),
            Unadjusted = unadjusted.Count > 0 ? unadjusted : null,
            SummaryWeights = stored.SummaryWeights ?? [],
            LargerTolerances =
            [
                .. stored.LargerTolerances.Select(rung =>
                    (rung.Tolerance, rung.LogEvidence.Select(ToEvidence).ToArray())
                ),
            ],
        };
    }

    private static Evidence ToEvidence(double[] values) => new(values[0], values[1], values[2]);

    private static ModelResults Of(ManifestModel model, Posterior posterior)
    {
        IEnumerable<long> failures = Enum.GetValues<SolveStatus>()
            .Select(status => model.Failures.GetValueOrDefault(status.Key()));
        return new(
            model.Name,
            model.PriorProbability,
            model.Parameters,
            new Effort(model.Draws, [.. failures], model.SmallestDistance),
            ToEvidence(model.LogEvidence),
            model.EvidenceDraws,
            model.Warnings,
            posterior
        )
        {
            Findings = model.Findings,
            ScreenAudit = model.ScreenAudit,
        };
    }
}

using CD8Cluster.Inference;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Models;
using CD8Cluster.Storage;
using CD8Cluster.Studies;

namespace CD8Cluster.Analyses.Queries;

/// <summary>A query's answers from a run folder, each under its own model.</summary>
internal sealed record QuerySummary(
    Query Query,
    IReadOnlyList<QueryAnswer> Answers,
    string? Note,
    IReadOnlyList<string> Warnings
)
{
    private const int FewDraws = 30;

    /// <summary>
    /// Without a model's name it asks every model that has the names in the query. Null if the work is stopped first.
    /// </summary>
    public static async Task<QuerySummary?> AskAsync(
        RunFolder folder,
        Study study,
        IReadOnlyList<ModelWork> models,
        Query query,
        string? modelName
    )
    {
        study.RequireSampler();
        if (modelName is not null && study.Models.All(model => model.Name != modelName))
        {
            throw new BadInputException(
                $"--model is '{modelName}', but the run has no such "
                    + $"model.{Suggestions.For(modelName, study.Models.Select(model => model.Name))}"
            );
        }

        var warnings = new List<string>();
        List<(ModelWork, Readout)> readouts = Read(
            query,
            models.Where(work => modelName is null || work.Model.Name == modelName),
            warnings
        );
        RunResults results = await folder.ReadResultsAsync();
        if (!results.IsComplete)
        {
            warnings.Add("The run is unfinished: this is the answer so far.");
        }

        var answers = new List<QueryAnswer>();
        foreach ((ModelWork work, Readout readout) in readouts)
        {
            StudyModel model = work.Model;
            Posterior posterior = results.Models.First(own => own.Name == model.Name).Posterior;
            if (await query.AskAsync(study, work, readout, posterior) is not { } answer)
            {
                return null;
            }

            answers.Add(answer);
            warnings.AddRange(About(answer, query, results.Remedies).Select(warning => $"{model.Name}: {warning}"));
            if (readout is { AboutDonor: { } whose, IsOfDonor: true })
            {
                warnings.Add($"{model.Name}: {whose}");
            }

            if (readout.Readings.Count > 0 && model.Problem.Experiments.Count > 1)
            {
                warnings.Add(
                    $"{model.Name}: time courses are those of the first condition, "
                        + $"'{model.Problem.Experiments[0].Condition}'."
                );
            }
        }

        return new(query, answers, study.Report.Note, warnings);
    }

    // A model that lacks a name is left out with a warning, unless all do.
    private static List<(ModelWork, Readout)> Read(Query query, IEnumerable<ModelWork> models, List<string> warnings)
    {
        var readouts = new List<(ModelWork, Readout)>();
        BadInputException? firstRefusal = null;
        foreach (ModelWork work in models)
        {
            try
            {
                readouts.Add((work, query.Read(work.Model)));
            }
            catch (BadInputException error)
            {
                firstRefusal ??= error;
                warnings.Add($"{work.Model.Name} is left out: {error.Message}");
            }
        }

        return readouts.Count > 0 ? readouts : throw firstRefusal!;
    }

    private static IEnumerable<string> About(QueryAnswer answer, Query query, Remedies remedies)
    {
        if (answer.Looked < answer.Rows)
        {
            yield return $"the answer is from {answer.Looked:N0} of its {answer.Rows:N0} posterior draws, "
                + "evenly spread.";
        }

        if (answer.Undefined > 0)
        {
            yield return $"{answer.Undefined:N0} of {answer.Looked:N0} draws are left out, "
                + "because a solve failed or the expression has no value there, as with the log of a negative.";
        }

        if (answer.Rows == 0)
        {
            yield return "it has no posterior draws yet, so there is no answer. See `cd8 summary`.";
        }
        else if (answer.EffectiveSize < FewDraws && answer.Undefined < answer.Looked)
        {
            yield return (
                answer.Draws == 0
                    ? "no posterior draw meets the condition, so there is no answer."
                    : $"the answer rests on only {answer.EffectiveSize:N0} effective draws, so it is rough."
            )
                + (query.Given is null ? " Raise" : " Widen --given, or raise")
                + $" sampler.{remedies.SizeKey}.";
        }
    }
}

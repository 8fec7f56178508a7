using System.Text.Json.Nodes;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Results;
using CD8Cluster.Studies.RunFolders;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Reports.Analyses;

/// <summary>A query's answers from a run folder, each under its own model.</summary>
internal sealed record QuerySummary(Query Query, IReadOnlyList<QueryAnswer> Answers, string? Note, IReadOnlyList<string> Warnings)
{
    private const int FewDraws = 30;

    /// <summary>Without a model's name it asks every model that has the names in the query.</summary>
    public static async Task<QuerySummary> AskAsync(RunFolder folder, Query query, string? modelName)
    {
        Study study = folder.LoadStudy();
        study.RequireSampler();
        if (modelName is not null && study.Models.All(model => model.Name != modelName))
        {
            throw new BadInputException($"--model is '{modelName}', but the run has no such model.{Suggestions.For(modelName, study.Models.Select(model => model.Name))}");
        }

        (List<(StudyModel, Readout)> readouts, List<(string Model, BadInputException Error)> refusals) = ([], []);
        foreach (StudyModel model in study.Models.Where(model => (modelName ?? model.Name) == model.Name))
        {
            try
            {
                readouts.Add((model, query.Read(model)));
            }
            catch (BadInputException error)
            {
                refusals.Add((model.Name, error));
            }
        }

        RunResults results = readouts.Count > 0 ? await folder.ReadResultsAsync() : throw refusals[0].Error;
        List<string> warnings = [.. refusals.Select(refusal => $"{refusal.Model} is left out: {refusal.Error.Message}")];
        warnings.AddRange(results.IsComplete ? [] : ["The run is unfinished: this is the answer so far."]);
        var answers = new List<QueryAnswer>();
        foreach ((StudyModel model, Readout readout) in readouts)
        {
            SolverOptions options = model.Solver with { RelativeTolerance = study.RelativeTolerance ?? SolverOptions.DefaultRelativeTolerance };
            answers.Add(query.Ask(readout, results.Models.First(own => own.Name == model.Name), results.Method, study.Report.Until ?? SensitivityRequest.LastTime(model.Problem) ?? 1, options));
            warnings.AddRange(About(answers[^1], query).Select(warning => $"{model.Name}: {warning}"));
            warnings.AddRange(readout.Readings.Count > 0 && model.Problem.Experiments.Count > 1 ? [$"{model.Name}: time courses are those of the first condition, '{model.Problem.Experiments[0].Condition}'."] : []);
        }

        return new(query, answers, study.Report.Note, warnings);
    }

    public string ToText()
    {
        string asked = Query.Given is null ? Query.Text : $"{Query.Text} | {Query.Given}", level = $"{Query.Level * 100:0.##}%";
        return Query.IsEvent
            ? $"P({asked})\n\n" + TextTable.Render(["model", "probability", $"{level} interval", "draws", "effective"], Answers.Select(answer =>
                (string[])[answer.Model, TextTable.Probability(answer.Mean), Range(answer, TextTable.Probability), $"{answer.Draws:N0}", $"{answer.EffectiveSize:N0}"]))
            : $"{asked}\n\n" + TextTable.Render(["model", "median", $"{level} credible interval", "mean", "draws", "effective"], Answers.Select(answer =>
                (string[])[answer.Model, TextTable.Number(answer.Median, 4), Range(answer, value => TextTable.Number(value, 4)), TextTable.Number(answer.Mean, 4), $"{answer.Draws:N0}", $"{answer.EffectiveSize:N0}"]));

        static string Range(QueryAnswer answer, Func<double, string> show) => answer.Draws == 0 ? "-" : $"{show(answer.Lower)} to {show(answer.Upper)}";
    }

    public JsonObject ToJson() => new()
    {
        ["expression"] = Query.Text,
        ["given"] = Query.Given,
        ["level"] = Query.Level,
        ["models"] = JsonFiles.List(Answers, answer =>
        {
            var json = new JsonObject { ["name"] = answer.Model, [Query.IsEvent ? "probability" : "mean"] = JsonFiles.Number(answer.Mean) };
            if (!Query.IsEvent)
            {
                json["median"] = JsonFiles.Number(answer.Median);
            }

            json["interval"] = new JsonArray(JsonFiles.Number(answer.Lower), JsonFiles.Number(answer.Upper));
            (json["draws"], json["effective_size"], json["undefined"]) = (answer.Draws, answer.EffectiveSize, answer.Undefined);
            return json;
        }),
        ["warnings"] = JsonFiles.List(Warnings, warning => warning),
    };

    private static IEnumerable<string> About(QueryAnswer answer, Query query)
    {
        if (answer.Looked < answer.Rows)
        {
            yield return $"the answer is from {answer.Looked:N0} of its {answer.Rows:N0} posterior draws, evenly spread.";
        }

        if (answer.Undefined > 0)
        {
            yield return $"{answer.Undefined:N0} of {answer.Looked:N0} draws are left out, because a solve failed or the expression has no value there, as with the log of a negative.";
        }

        if (answer.Rows == 0)
        {
            yield return "it has no posterior draws yet, so there is no answer. See `cd8 summary`.";
        }
        else if (answer.EffectiveSize < FewDraws && answer.Undefined < answer.Looked)
        {
            yield return (answer.Draws == 0 ? "no posterior draw meets the condition, so there is no answer." : $"the answer rests on only {answer.EffectiveSize:N0} effective draws, so it is rough.")
                + (query.Given is null ? " Raise sampler.accept." : " Widen --given, or raise sampler.accept.");
        }
    }
}

using System.Text.Json.Nodes;
using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Reports.Text;
using CD8Cluster.Studies;
using static CD8Cluster.Reports.Html.SensitivitySection;

namespace CD8Cluster.Reports.Html;

/// <summary>What `cd8 fit` left in the folder.</summary>
internal static class FitSection
{
    private const int MaxPoints = 1500;
    private const int BestStarts = 100;
    private const double DeepestProfile = 5;

    public static void Write(Page page, JsonObject json, Study study, Func<string, int> colourOf)
    {
        JsonNode[] models = [.. Items(json["models"])];
        page.Section("best-fits", "Best fits");
        page.Paragraph(
            "The parameters that make the data most likely, within the ranges of the priors. "
                + "A smaller AIC or BIC is better; both charge a model for each parameter."
        );
        page.Table(
            ["model", "starts", "parameters", "log-likelihood", "AIC", "BIC"],
            models.Select(model =>
                (string[])
                    [
                        (string)model["name"]!,
                        $"{Number(model["starts"]):N0}",
                        $"{Number(model["free_parameters"])}",
                        .. ((string[])["best_log_likelihood", "aic", "bic"]).Select(key =>
                            FitText.Fixed(Number(model[key]))
                        ),
                    ]
            )
        );
        foreach (JsonNode model in models.Where(model => model["parameters"]!.AsObject().Count > 0))
        {
            string name = (string)model["name"]!;
            WriteModel(page, model, study.Models.First(own => own.Name == name), colourOf(name));
        }
    }

    private static void WriteModel(Page page, JsonNode json, StudyModel model, int colour)
    {
        JsonNode[] profiles = [.. Items(json["profiles"])];
        double best = Number(json["best_log_likelihood"]);
        page.Add($"<h3>{model.Name}</h3>");
        string[] ofProfiles = profiles.Length > 0 ? ["95% from", "95% to"] : [];
        page.Table(
            ["parameter", "best fit", .. ofProfiles],
            json["parameters"]!
                .AsObject()
                .Select(own => (string[])[own.Key, NumberText.Number(Number(own.Value), 6), .. Interval(own.Key)])
        );

        double[] falls = [.. Numbers(json["sorted_log_likelihoods"]).Select(end => Math.Max(0, best - end))];
        if (falls.Length > 0)
        {
            page.Paragraph(
                "Where each start ended, best first. A flat step is an optimum that several starts found. "
                    + "If the lowest step is short, a better fit may exist."
            );
            Chart all = Waterfall("All starts", falls, colour);
            page.Figures(
                falls.Length > BestStarts
                    ? [all, Waterfall($"The best {BestStarts}", falls[..BestStarts], colour)]
                    : [all]
            );
        }

        if (profiles.Length > 0)
        {
            page.Paragraph(
                "Each profile shows how much worse the fit gets when one parameter is held and the others are fitted "
                    + "again. Values under the line form the 95% confidence interval. "
                    + $"An end is {FitText.OpenEnd} where the data set no limit within the prior's range."
            );
            page.Figures(profiles.Select(profile => ProfileChart(profile, model, best, colour)));
        }

        IEnumerable<string> Interval(string name) =>
            Array.Find(profiles, own => (string)own["parameter"]! == name) is { } profile
                ? Numbers(profile["interval"]).Select(FitText.End)
                : ofProfiles.Select(_ => "");
    }

    private static double[] Numbers(JsonNode? list) => [.. list!.AsArray().Select(Number)];

    private static Chart Waterfall(string title, double[] falls, int colour)
    {
        int stride = 1 + (falls.Length / MaxPoints);
        var up = new Scale("1 + log-likelihood below the best", 0.9, Math.Max(10, 1.5 * (1 + falls[^1])))
        {
            Log = true,
        };
        return new Chart(title, new("start, in order of fit") { Whole = true }, up).Points(
            falls.Select((fall, rank) => (rank + 1.0, 1 + fall)).Where((_, rank) => rank % stride == 0),
            Chart.Colour(colour),
            2
        );
    }

    private static Chart ProfileChart(JsonNode profile, StudyModel model, double best, int colour)
    {
        var axis = new ParameterAxis(model.Problem.Parameters.First(own => own.Name == (string)profile["parameter"]!));
        double[] values = [.. Numbers(profile["values"]).Select(axis.Show)];
        IEnumerable<double> falls = Numbers(profile["log_likelihoods"]).Select(own => best - own);
        var up = new Scale("log-likelihood below the best", -0.2, DeepestProfile);
        return new Chart(axis.Label, Scale.Of(axis, values.Min(), values.Max()), up)
            .Strokes([(values.Min(), Profile.Drop, values.Max(), Profile.Drop)], Chart.Ink)
            .Line(values, falls, colour, marked: true);
    }
}

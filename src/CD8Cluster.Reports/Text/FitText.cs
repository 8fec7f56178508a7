using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Optimisation;
using static CD8Cluster.Analyses.NumberText;

namespace CD8Cluster.Reports.Text;

/// <summary>The tables of `cd8 fit`.</summary>
internal static class FitText
{
    public const string OpenEnd = "open";

    private const int OptimaShown = 5;

    public static string Write(FitSummary summary)
    {
        string unfinished = summary.IsComplete ? "" : " (UNFINISHED: these are the results so far)";
        IEnumerable<string> tables = summary
            .Models.Where(fit => fit.Parameters.Length > 0)
            .SelectMany(fit => (string[])[Parameters(fit), Optima(fit)]);
        return string.Join('\n', [$"Best fits{unfinished}\n", .. tables, Models(summary)]);
    }

    public static string Fixed(double value) => double.IsFinite(value) ? $"{value:F3}" : "-";

    public static string End(double value) => double.IsNaN(value) ? OpenEnd : Number(value, 6);

    private static string Parameters(FitResult fit)
    {
        string[] ofProfiles = fit.Profiles.Count > 0 ? ["95% from", "95% to"] : [];
        return TextTable.Render(
            [fit.Model.Name, "best fit", .. ofProfiles],
            fit.Model.Problem.ParameterNames.Zip(fit.Parameters, (name, value) =>
                (string[])[name, Number(value, 6), .. Interval(name)]
            )
        );

        string[] Interval(string name) =>
            fit.Profiles.FirstOrDefault(own => own.Name == name) is { } profile
                ? [End(profile.Lower), End(profile.Upper)]
                : [.. ofProfiles.Select(_ => "")];
    }

    private static string Optima(FitResult fit)
    {
        int others = fit.Optima.Count - OptimaShown;
        IEnumerable<string[]> rows = fit
            .Optima.Take(OptimaShown)
            .Select(
                (own, rank) =>
                    (string[])[$"{rank + 1}", Fixed(own.LogLikelihood), $"{own.Found:N0}", $"{own.FoundAfresh:N0}"]
            );
        return TextTable.Render(["optimum", "log-likelihood", "found", "afresh"], rows)
            + (others > 0 ? $"and {others:N0} worse\n" : "");
    }

    private static string Models(FitSummary summary) =>
        TextTable.Render(
            ["model", "starts", "parameters", "log-likelihood", "AIC", "BIC"],
            summary.Models.Select(fit =>
                (string[])
                    [
                        fit.Model.Name,
                        $"{fit.Starts:N0}",
                        $"{fit.FreeParameters}",
                        Fixed(fit.BestLogLikelihood),
                        Fixed(fit.Aic),
                        Fixed(fit.Bic),
                    ]
            )
        );
}

using System.Text.Json.Nodes;
using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Models;
using CD8Cluster.Reports.Text;
using CD8Cluster.Studies;

namespace CD8Cluster.Reports.Html;

/// <summary>What `cd8 sensitivity` left in the folder.</summary>
internal sealed class SensitivitySection(JsonObject json, Study study, Func<string, int> colourOf)
{
    private const int MaxBars = 10;
    private const int MaxOutputs = 12;
    private const int CurvesForEach = 3;

    private readonly ILookup<(string, string), JsonNode> indices = Items(json["indices"]).ToLookup(Key);
    private readonly ILookup<(string, string), JsonNode> curves = Items(json["curves"]).ToLookup(Key);

    public IEnumerable<string> Findings =>
        Models
            .Select(model =>
                (
                    model,
                    Leaders: Ranked(Name(model), SensitivitySettings.Overall)
                        .Take(3)
                        .Select(index => (string)index["parameter"]!)
                        .ToArray()
                )
            )
            .Where(own => own.Leaders.Length > 0)
            .Select(own =>
                $"Over the priors, the outputs of {Name(own.model)} depend most on {Words.List(own.Leaders)}."
            );

    private IEnumerable<JsonNode> Models => Items(json["models"]).Take(FolderContents.MaxModels);

    public static IEnumerable<JsonNode> Items(JsonNode? list) => list?.AsArray().OfType<JsonNode>() ?? [];

    public static double Number(JsonNode? value) => (double?)value ?? double.NaN;

    public void Write(Page page)
    {
        page.Section("sensitivity", "Sensitivity");
        page.Paragraph(
            "These Sobol indices come from the priors alone, and use no data. "
                + "A parameter's main effect is the share of an output's variance that it explains by itself; "
                + "its total effect adds its interactions with the others. Thin lines are 95% bootstrap intervals. "
                + $"Each figure shows at most the {MaxBars} largest."
        );
        foreach (JsonNode model in Models)
        {
            string name = Name(model);
            JsonNode[] outputs = [.. Items(model["outputs"]).Take(MaxOutputs)];
            JsonNode[] components = [.. Items(model["components"]).Take(MaxOutputs)];
            page.Add($"<h3>{name}</h3>");
            page.Paragraph(
                $"From {(long)model["samples"]!:N0} design points. "
                    + (
                        components.Length > 0
                            ? $"\"Overall\" averages {components.Length} principal components of "
                                + $"{Items(components[0]["loadings"]).Count()} outputs, which carry "
                                + $"{components.Sum(component => Number(component["variance_share"])):0%} of their "
                                + "variance."
                        : outputs.Length > 1 ? "\"Overall\" averages the outputs."
                        : ""
                    )
            );
            page.Figures(
                outputs
                    .Select(Name)
                    .Prepend(SensitivitySettings.Overall)
                    .Skip(outputs.Length + components.Length > 1 ? 0 : 1)
                    .Select(output => Bars(name, output))
                    .OfType<Chart>()
            );
            if (outputs.Length > 0)
            {
                page.Details($"Main-effect curves of {name}: the mean output at each value of a parameter", () =>
                {
                    page.Figures(
                        outputs
                            .Select(Name)
                            .SelectMany(output =>
                                Ranked(name, output)
                                    .OrderByDescending(index => Number(index["main"]))
                                    .Take(CurvesForEach)
                                    .Select(index => Curve(name, output, (string)index["parameter"]!))
                            )
                            .OfType<Chart>()
                    );
                    page.Table(
                        ["output", "expression"],
                        outputs.Select(output => (string[])[Name(output), (string)output["expression"]!]),
                        wordColumns: 2
                    );
                });
            }

            if (components.Length > 0)
            {
                page.Details($"Each principal component of {name}", () =>
                    page.Figures(
                        components
                            .Select(component =>
                                Bars(
                                    name,
                                    Name(component),
                                    $" ({Number(component["variance_share"]):0%} of the variance)"
                                )
                            )
                            .OfType<Chart>()
                    )
                );
            }
        }
    }

    private static string Name(JsonNode entry) => (string)entry["name"]!;

    private static (string, string) Key(JsonNode entry) => ((string)entry["model"]!, (string)entry["output"]!);

    private IEnumerable<JsonNode> Ranked(string model, string output) =>
        indices[(model, output)]
            .Where(index => index["total"] is not null)
            .OrderByDescending(index => Number(index["total"]));

    private Chart? Bars(string model, string output, string remark = "")
    {
        JsonNode[] rows = [.. Ranked(model, output).Take(MaxBars)];
        if (rows.Length == 0)
        {
            return null;
        }

        var parameters = Scale.Rows("parameter", [.. rows.Select(row => (string)row["parameter"]!)]);
        var chart = new Chart($"{model}: {output}{remark}", new("share of variance", 0), parameters)
        {
            Height = 130 + (18 * Math.Max(4, rows.Length)),
        };
        return chart
            .Bars(
                rows.Select((row, place) => (0.0, place - 0.4, Math.Max(0, Number(row["main"])), place + 0.0)),
                Chart.Colour(colourOf(model)),
                "main effect"
            )
            .Bars(
                rows.Select((row, place) => (0.0, place + 0.0, Number(row["total"]), place + 0.4)),
                Chart.Faint(colourOf(model), 90),
                "total effect"
            )
            .Strokes(Intervals("main_interval", -0.2).Concat(Intervals("total_interval", 0.2)), Chart.Ink);

        IEnumerable<(double, double, double, double)> Intervals(string key, double offset) =>
            rows.Select((row, place) => (Number(row[key]![0]), place + offset, Number(row[key]![1]), place + offset));
    }

    private Chart? Curve(string model, string output, string name)
    {
        NamedPrior? parameter = study
            .Models.FirstOrDefault(own => own.Name == model)
            ?.Problem.Parameters.FirstOrDefault(own => own.Name == name);
        if (
            parameter is null
            || curves[(model, output)].FirstOrDefault(curve => (string?)curve["parameter"] == name) is not { } found
        )
        {
            return null;
        }

        var axis = new ParameterAxis(parameter);
        double[] values = [.. found["values"]!.AsArray().Select(Number).Select(axis.Show)];
        return new Chart($"{model}: main effect of {name}", Scale.Around(axis, values), new($"mean {output}"))
        {
            Height = 230,
        }.Line(values, found["means"]!.AsArray().Select(Number), colourOf(model), marked: true);
    }
}

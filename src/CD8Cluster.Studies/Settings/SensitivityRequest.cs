using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Models;
using CD8Cluster.Models.Language;

namespace CD8Cluster.Studies.Settings;

/// <summary>
/// The [sensitivity] table. Its names are looked up only when the analysis is asked for, so that it never holds up a
/// calibration.
/// </summary>
internal sealed partial class SensitivityRequest
{
    private const int MaxQuantities = 200;
    private const int MaxDefaultOutputs = 12;
    private const int MaxDefaultTimes = 4;
    private const int MaxParameters = 1000;

    private readonly SourceLocation at;
    private readonly double? until;
    private readonly SensitivitySettings given;

    public SensitivityRequest(Section section)
    {
        at = section.Allow("samples", "until", "outputs", "components").At;
        long samples = section.Whole("samples", 256, 1 << 24) ?? 8192;
        if (!BitOperations.IsPow2(samples))
        {
            throw section.Wrong("samples", $"a power of two, such as {BitOperations.RoundUpToPowerOf2((uint)samples)}");
        }

        until = section.Number("until", "a positive time", time => time is > 1e-100 and < 1e100);
        Section outputs = section.Table("outputs");
        Section components = section.Table("components").Allow("of", "times", "count", "standardise");
        if (
            outputs.Keys.FirstOrDefault(name => name == SensitivitySettings.Overall || ComponentName().IsMatch(name)) is
            { } taken
        )
        {
            throw outputs.Error(
                taken,
                $"'{taken}' is the name of one of the analysis's own results. Give this output another."
            );
        }

        string[] members = components.Texts("of")
            ?? (components.Keys.Any() ? throw components.Missing("of", "[\"log(x)\", \"log(y)\"]") : []);
        double[]? times = components.Numbers("times");
        if (times is not null && (times.Length == 0 || times.Any(time => time < 0)))
        {
            throw components.Wrong("times", "a list of times, 0 or more");
        }

        Quantity[] set =
        [
            .. members
                .Select(member => Read(member, member, components.Locate("of")))
                .SelectMany(member =>
                    times?.Select(time => new Quantity(
                        $"{member.Name} at {Show(time)}",
                        $"at({member.Text}, {Show(time)})",
                        member.At
                    ))
                    ?? [member]
                ),
        ];
        given = new(
            (int)samples,
            0,
            [.. outputs.Keys.Select(name => Read(name, outputs.Text(name)!, outputs.Locate(name)))],
            set,
            (int)(components.Whole("count", 1, MaxQuantities) ?? 4),
            components["standardise"] is not null && components.Flag("standardise", false)
        );
        if (Math.Max(given.Outputs.Count, set.Length) > MaxQuantities)
        {
            throw at.Error(
                $"[sensitivity] has {Math.Max(given.Outputs.Count, set.Length)} quantities in one list; "
                    + $"the limit is {MaxQuantities}."
            );
        }
    }

    /// <summary>The last time in a model's data; null where there are none after the start.</summary>
    public static double? LastTime(Problem problem) =>
        problem
            .Experiments.SelectMany(experiment => experiment.Series)
            .SelectMany(series => series.Points)
            .Max(point => (double?)point.Time)
            is > 0
                and var last
            ? last
            : null;

    /// <summary>The settings for one model, with the defaults filled in and every name checked.</summary>
    public SensitivitySettings For(StudyModel model, Action<string> warn)
    {
        SensitivitySettings settings = given with { Until = until ?? LastTime(model.Problem) ?? 1 };
        bool byDefault = given.Outputs.Count + given.Set.Count == 0;
        settings = byDefault
            ? settings with
            {
                Outputs = [.. Defaults(model, settings.Until).Take(MaxDefaultOutputs)],
            }
            : settings;
        if (settings.Outputs.Count + settings.Set.Count == 0)
        {
            throw at.Error(
                $"the model '{model.Name}' has no outputs to analyse. "
                    + "Add a table [sensitivity.outputs] with a line such as level = \"log(x(30))\"."
            );
        }

        Readout readout;
        try
        {
            readout = new(model.Problem, model.Baseline, [.. settings.Outputs, .. settings.Set]);
        }
        catch (BadInputException error)
        {
            throw new BadInputException($"{error.Message} (This is in the model '{model.Name}'.)", error);
        }

        if (readout.UsedParameters.Length is 0 or > MaxParameters)
        {
            throw at.Error(
                $"the outputs of '{model.Name}' depend on {readout.UsedParameters.Length} parameters with priors, "
                    + $"but the analysis needs from 1 to {MaxParameters}. Change [priors] or [values]."
            );
        }

        if (
            (until ?? LastTime(model.Problem)) is null
            && readout.Readings.Any(reading => byDefault || reading.Kind != ReadingKind.AtTime)
        )
        {
            warn(
                $"{model.Name}: the study has no data to give a time span, so the analysis ends at time 1. "
                    + "Set sensitivity.until."
            );
        }

        if (readout.AboutDonor is { } whose)
        {
            warn($"{model.Name}: {whose}");
        }

        if (model.Problem.Experiments.Count > 1)
        {
            warn(
                $"{model.Name}: the indices are for the first condition alone, "
                    + $"'{model.Problem.Experiments[0].Condition}'. "
                    + "For another, set its values in a study without conditions."
            );
        }

        return settings;
    }

    // What is observed, at a few of its times and on the scale of its noise; failing that, the model's outputs at the
    // end.
    private IEnumerable<Quantity> Defaults(StudyModel model, double end)
    {
        Series[] observed =
        [
            .. model
                .Problem.Experiments.Take(1)
                .SelectMany(experiment => experiment.Series)
                .DistinctBy(series => series.Name)
                .Where(series => PlainName().IsMatch(series.Name)),
        ];
        IEnumerable<Quantity> measured = observed.SelectMany(series =>
        {
            double[] times =
            [
                .. series
                    .Points.Select(point => point.Time)
                    .Where(time => time > 0)
                    .Distinct()
                    .Order()
                    .DefaultIfEmpty(end),
            ];
            int count = Math.Clamp(MaxDefaultOutputs / observed.Length, 1, Math.Min(MaxDefaultTimes, times.Length));
            return Enumerable
                .Range(1, count)
                .Select(step => At(series.Name, times[(step * times.Length / count) - 1], series.LogScale));
        });
        return observed.Length > 0
            ? measured
            : model.Baseline.Equations.Outputs.Select(output =>
                Readout.ChangesWithTime(output.Value) ? At(output.Name, end, false) : new(output.Name, output.Name, at)
            );

        Quantity At(string name, double time, bool log) =>
            log
                ? new($"log_{name}_at_{Show(time)}", $"log(at({name}, {Show(time)}))", at)
                : new($"{name}_at_{Show(time)}", $"at({name}, {Show(time)})", at);
    }

    private static Quantity Read(string name, string text, SourceLocation at)
    {
        ExpressionParser.Parse(text, at);
        return new(name, text, at);
    }

    private static string Show(double time) => time.ToString(CultureInfo.InvariantCulture);

    [GeneratedRegex(@"^pc\d+$")]
    private static partial Regex ComponentName();

    [GeneratedRegex(@"^[\p{L}_]\w*$")]
    private static partial Regex PlainName();
}

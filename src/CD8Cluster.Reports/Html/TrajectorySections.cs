using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Analyses.Prediction;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Reports.Text;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Reports.Html;

/// <summary>The fit to the data, the other time courses, and what to measure next.</summary>
internal sealed class TrajectorySections(Predictions predictions, ReportSettings settings, Func<string, int> colourOf)
{
    private const int Shown = 12;
    private const int MaxFigures = 48;
    private const int MaxPoints = 400;
    private const int MaxDataRows = 1000;
    private const int MaxLines = 7;

    // A log axis is for values that span this factor, and reaches down no further than this share of its top.
    private const double WideFactor = 100;
    private const double LogDepth = 1e-6;

    // The ranking's estimates are this far from zero by chance alone.
    private const double NegligibleBits = 0.02;

    public string? Advice =>
        predictions.Candidates is [{ Worth.Bits: > NegligibleBits } best, ..]
            ? $"The measurement that would best tell the models apart is {Describe(best.Output, best.Condition)} "
                + $"at time {Words.Time(best.Time)}{(settings.TimeLabel == "time" ? "" : $" ({settings.TimeLabel})")}."
            : null;

    public void WriteFit(Page page)
    {
        page.Section("fit", "Fit to the data");
        page.Paragraph(
            "The line is the posterior median, and the dark band holds 95% of the posterior's curves. "
                + "The pale band adds the observation noise: about 95% of the measurements should lie inside it. "
                + (predictions.DonorFits.Count > 0 ? "Where donors differ, the bands are those of a new donor. " : "")
                + string.Concat(
                    predictions
                        .Fits.Where(fit => fit.Value.Points > 0)
                        .Select(fit =>
                            $"For {fit.Key}, {fit.Value.Points - fit.Value.Outside:N0} of {fit.Value.Points:N0} do. "
                        )
                )
        );
        PredictedTrajectory[] observed =
        [
            .. predictions
                .Trajectories.Where(trajectory => trajectory.Observed.Count > 0)
                .GroupBy(trajectory => (trajectory.Condition, trajectory.Output))
                .SelectMany(same => same),
        ];
        WriteFigures(
            page,
            [
                .. observed.Select(trajectory =>
                    (Func<Chart>)(
                        () =>
                            Fit(
                                trajectory,
                                observed.Where(other =>
                                    (other.Condition, other.Output) == (trajectory.Condition, trajectory.Output)
                                )
                            )
                    )
                ),
            ]
        );

        var rows = observed
            .Where(trajectory => trajectory.Model == observed[0].Model)
            .SelectMany(trajectory =>
                trajectory.Observed.SelectMany(series => series.Points).Select(point => (trajectory, point))
            )
            .ToArray();
        page.Details(
            rows.Length > MaxDataRows
                ? $"The first {MaxDataRows:N0} of {rows.Length:N0} measurements"
                : $"The {rows.Length:N0} measurements",
            () =>
                page.Table(
                    ["donor", "output", settings.TimeLabel, "value"],
                    rows.Take(MaxDataRows)
                        .Select(row =>
                            (string[])
                                [
                                    row.point.Donor,
                                    Under(row.trajectory.Output, row.trajectory.Condition),
                                    Words.Time(row.point.Time),
                                    row.point.Mark + NumberText.Number(row.point.Value, 4),
                                ]
                        ),
                    wordColumns: 2
                )
        );
    }

    public void WriteDonors(Page page)
    {
        if (predictions.DonorFits.Count == 0)
        {
            return;
        }

        page.Section("donors", "Each donor");
        DonorSpreadSection.Write(page, predictions.DonorSpreads, colourOf);
        page.Paragraph(
            $"Each donor's own curve, for the first {DonorPredictor.MaxDonors} at most. "
                + "The band holds 95% of its curves, without noise."
        );
        foreach (IGrouping<string, DonorFit> fits in predictions.DonorFits.GroupBy(fit => fit.Trajectory.Model))
        {
            page.Add($"<h3>{fits.Key}</h3>");
            WriteFigures(
                page,
                [.. fits.Select(fit => (Func<Chart>)(() => Fit(fit.Trajectory, [fit.Trajectory], fit.Donor)))]
            );
        }
    }

    public void WriteTrajectories(Page page)
    {
        PredictedTrajectory[][] outputs =
        [
            .. predictions
                .Trajectories.Where(trajectory => trajectory.Observed.Count == 0)
                .GroupBy(trajectory => (trajectory.Condition, trajectory.Output))
                .Select(same => same.ToArray()),
        ];
        if (outputs.Length > 0)
        {
            page.Section("courses", "Time courses without data");
            page.Paragraph(
                "What each model predicts for outputs that were not measured: "
                    + "the posterior median and a band that holds 95% of the posterior's curves."
            );
            WriteFigures(page, [.. outputs.Select(same => (Func<Chart>)(() => Compare(same)))]);
        }
    }

    public void WriteNext(Page page, Summary answer)
    {
        if (predictions.Candidates.Count == 0)
        {
            return;
        }

        double[] probabilities =
        [
            .. answer.Models.Select(model => model.Probability.Value).Where(probability => probability > 0),
        ];
        Candidate[][] outputs =
        [
            .. predictions
                .Candidates.GroupBy(candidate => (candidate.Condition, candidate.Output))
                .Select(same => same.ToArray()),
        ];
        page.Section("next", "What to measure next");
        if (Advice is null)
        {
            page.Paragraph(
                $"No single measurement would add more than {NegligibleBits} bits to what is known of "
                    + "which model is right: "
                    + (
                        probabilities.Max() > 0.99
                            ? "the verdict is already firm."
                            : "the models predict much the same for every candidate, given the noise."
                    )
            );
            return;
        }

        page.Paragraph(
            $"{Advice} Each candidate is scored by the information that one more measurement is expected to give "
                + $"about the model; {answer.BitsLeft:F2} bits would settle the matter. "
                + "With no new measurement, the chance that the leading model is the right one is "
                + $"{NumberText.Probability(probabilities.Max())}."
        );
        if (outputs.Any(same => same[0].NoiseIsAssumed))
        {
            page.Paragraph(
                "Where the noise is assumed, it is log-normal with a log standard deviation of "
                    + $"{settings.MeasurementError:G3}, plus an error of {settings.DetectionLimit * 100:G3}% "
                    + "of the output's highest median. Noisier measurements would be worth less."
            );
        }

        var chart = new Chart(
            "Worth of one more measurement",
            new(
                settings.TimeLabel,
                0,
                predictions.Candidates.Max(candidate => candidate.Time) is > 0 and var last ? last : 1
            ),
            new("expected information (bits)", 0)
        )
        {
            Width = 460,
            Height = 320,
        };
        foreach ((int style, Candidate[] same) in outputs.Take(MaxLines).Index())
        {
            Candidate[] inTime = [.. same.OrderBy(candidate => candidate.Time)];
            chart.Line(
                inTime.Select(candidate => candidate.Time),
                inTime.Select(candidate => candidate.Worth.Bits),
                style,
                Under(same[0].Output, same[0].Condition)
            );
        }

        page.Figures([chart]);
        page.Table(
            ["output", "noise", "best time", "bits", "chance of the right model after it"],
            outputs
                .Take(Shown)
                .Select(same =>
                    (string[])
                        [
                            Describe(same[0].Output, same[0].Condition),
                            same[0].NoiseIsAssumed ? "assumed" : "fitted",
                            Words.Time(same[0].Time),
                            $"{same[0].Worth.Bits:F2}",
                            $"{same[0].Worth.ChanceRight:F2}",
                        ]
                ),
            wordColumns: 2
        );
    }

    private static string Under(string output, string condition) =>
        condition.Length == 0 ? output : $"{output}, {condition}";

    private static void WriteFigures(Page page, Func<Chart>[] charts)
    {
        page.Figures(charts.Take(Shown).Select(chart => chart()));
        if (charts.Length > Shown)
        {
            page.Details(
                charts.Length > MaxFigures
                    ? $"{MaxFigures - Shown} more of {charts.Length} figures"
                    : $"{charts.Length - Shown} more",
                () => page.Figures(charts.Take(MaxFigures).Skip(Shown).Select(chart => chart()))
            );
        }
    }

    private static IEnumerable<(double, double, double)> Edges(PredictedTrajectory trajectory, Band[] bands) =>
        Across(trajectory).Zip(Along(bands), (time, band) => (time, band.Lower, band.Upper));

    // A prediction for one time is drawn as a short bar, or it would have no width.
    private static double[] Across(PredictedTrajectory trajectory) =>
        trajectory.Times is [var only] ? [only - BarWidth(only), only + BarWidth(only)] : trajectory.Times;

    private static double BarWidth(double time) => time == 0 ? 0.5 : 0.1 * time;

    private static Band[] Along(Band[] bands) => bands is [var only] ? [only, only] : bands;

    private static Scale Around(string label, IEnumerable<double> all, bool log)
    {
        double[] values = [.. all.Where(double.IsFinite).DefaultIfEmpty(0)];
        double low = values.Min();
        double high = values.Max();
        return log && high > 0
            ? new(label, Math.Max(values.Where(value => value > 0).Min(), LogDepth * high) / 1.2, 1.2 * high)
            {
                Log = true,
            }
            : new(
                label,
                low >= -1e-6 * high && low < 0.5 * high ? 0 : low - (0.04 * (high - low)),
                high + (0.04 * (high - low))
            );
    }

    private string Describe(string output, string condition) =>
        Under(settings.Labels.TryGetValue(output, out string? label) ? $"{output} ({label})" : output, condition);

    private string Title(PredictedTrajectory trajectory) =>
        Under(settings.Labels.GetValueOrDefault(trajectory.Output, trajectory.Output), trajectory.Condition);

    private Chart Fit(PredictedTrajectory trajectory, IEnumerable<PredictedTrajectory> rivals, string? donor = null)
    {
        Observation[] data = [.. trajectory.Observed.SelectMany(series => series.Points)];
        Scale scale = Around(
            trajectory.Output,
            rivals
                .SelectMany(rival => rival.WithNoise ?? rival.Bands)
                .SelectMany(band => (double[])[band.Lower, band.Upper])
                .Concat(data.Select(point => point.Value)),
            trajectory.Observed[0].LogScale
        );
        scale = scale.Log ? scale with { Low = Math.Min(scale.Low, data.Min(point => point.Value) / 1.2) } : scale;
        int colour = colourOf(trajectory.Model);
        double[] times = Across(trajectory);
        double end = Math.Max(times[^1], data.Max(point => point.Time));
        var chart = new Chart(
            $"{trajectory.Model}: {(donor is null ? "" : $"{donor}, ")}{Title(trajectory)}",
            new(settings.TimeLabel, Math.Min(0, times[0]) - (0.02 * end), 1.02 * end),
            scale
        )
        {
            Width = donor is null ? 460 : 360,
            Height = donor is null ? 320 : 260,
        };
        if (trajectory.WithNoise is { } noisy)
        {
            chart.Band(Edges(trajectory, noisy), Chart.Faint(colour, 40), "95% with noise");
        }

        Observation[] shown = [.. PosteriorSample.Spaced(data.Length, MaxPoints).Select(place => data[place])];
        return chart
            .Band(Edges(trajectory, trajectory.Bands), Chart.Faint(colour, 90), "95%")
            .Line(times, Along(trajectory.Bands).Select(band => band.Median), colour, "median")
            .Points(
                Where(point => !point.IsCensored),
                OxyPlot.OxyColor.FromAColor(190, Chart.Ink),
                2.2,
                data.Length > MaxPoints ? $"{MaxPoints} of the data" : "data"
            )
            .Limits(Where(point => point.IsBelow), isBelow: true, "below limit")
            .Limits(Where(point => point.IsAbove), isBelow: false, "above limit");

        IEnumerable<(double, double)> Where(Func<Observation, bool> test) =>
            shown.Where(test).Select(point => (point.Time, point.Value));
    }

    private Chart Compare(PredictedTrajectory[] trajectories)
    {
        Band[] bands =
        [
            .. trajectories
                .SelectMany(trajectory => trajectory.Bands)
                .Where(band => band.Draws > 0)
                .DefaultIfEmpty(new(0, 0, 0, 0)),
        ];

        // Shares read best on a plain axis, however small they get.
        double top = bands.Max(band => band.Upper);
        double typical = bands.Select(band => band.Lower).Order().ElementAt(bands.Length / 2);
        bool log =
            top > 1.001 && typical > 0 && top > WideFactor * typical && bands.All(band => band.Lower > -LogDepth * top);
        var chart = new Chart(
            Title(trajectories[0]),
            new(settings.TimeLabel, 0, Across(trajectories[0])[^1]),
            Around(trajectories[0].Output, bands.SelectMany(band => (double[])[band.Lower, band.Upper]), log)
        );
        foreach (PredictedTrajectory trajectory in trajectories)
        {
            chart.Band(Edges(trajectory, trajectory.Bands), Chart.Faint(colourOf(trajectory.Model), 45));
        }

        return trajectories.Aggregate(chart, (drawn, trajectory) =>
            drawn.Line(
                Across(trajectory),
                Along(trajectory.Bands).Select(band => band.Median),
                colourOf(trajectory.Model),
                trajectory.Model
            )
        );
    }
}

using System.Globalization;
using System.Text;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace CD8Cluster.Reports.Html;

/// <summary>One figure, drawn by OxyPlot as SVG.</summary>
internal sealed class Chart
{
    public static readonly OxyColor Ink = OxyColor.FromRgb(0x22, 0x22, 0x22);

    // The colours of Okabe and Ito, which colour-blind readers can tell apart. Lines differ in their dashes too.
    private static readonly uint[] Colours =
    [
        0xff0072b2,
        0xffd55e00,
        0xff009e73,
        0xffcc79a7,
        0xffe69f00,
        0xff56b4e9,
        0xff555555,
    ];
    private static readonly LineStyle[] Dashes =
    [
        LineStyle.Solid,
        LineStyle.Dash,
        LineStyle.DashDot,
        LineStyle.Dot,
        LineStyle.LongDash,
    ];

    private readonly PlotModel model;
    private readonly Scale x;
    private readonly Scale y;

    public Chart(string title, Scale x, Scale y)
    {
        Title = title;
        this.x = x;
        this.y = y;
        model = new()
        {
            Title = Plain(title, 48),
            TitleFontSize = 13,
            TitlePadding = 4,
            ClipTitle = false,
            TitleHorizontalAlignment = TitleHorizontalAlignment.CenteredWithinView,
            DefaultFont = "Arial",
            DefaultFontSize = 12,
            TextColor = Ink,
            Background = OxyColors.White,
            PlotAreaBorderThickness = new(1, 0, 0, 1),
            PlotAreaBorderColor = OxyColors.Gray,
            Padding = new(6, 6, 16, 6),
            Culture = CultureInfo.InvariantCulture,
            Axes = { ToAxis(x, AxisPosition.Bottom), ToAxis(y, AxisPosition.Left) },
        };
    }

    public string Title { get; }

    public int Width { get; init; } = 360;

    public int Height { get; init; } = 260;

    public static OxyColor Colour(int index) => OxyColor.FromUInt32(Colours[index % Colours.Length]);

    public static OxyColor Faint(int index, byte opacity) => OxyColor.FromAColor(opacity, Colour(index));

    public Chart Line(
        IEnumerable<double> xs,
        IEnumerable<double> ys,
        int style,
        string? label = null,
        bool marked = false
    )
    {
        var series = new LineSeries
        {
            Color = Colour(style),
            LineStyle = Dashes[style % Dashes.Length],
            StrokeThickness = 2,
            MarkerType = marked ? MarkerType.Circle : MarkerType.None,
            MarkerFill = Colour(style),
            MarkerSize = 2.5,
        };
        series.Points.AddRange(xs.Zip(ys, Place));
        return Add(series, label);
    }

    /// <summary>Thin straight strokes, for intervals.</summary>
    public Chart Strokes(
        IEnumerable<(double X0, double Y0, double X1, double Y1)> strokes,
        OxyColor colour,
        string? label = null
    )
    {
        var series = new LineSeries { Color = colour, StrokeThickness = 1.3 };
        series.Points.AddRange(
            strokes.SelectMany(stroke =>
                (DataPoint[])[Place(stroke.X0, stroke.Y0), Place(stroke.X1, stroke.Y1), DataPoint.Undefined]
            )
        );
        return Add(series, label);
    }

    /// <summary>The outline of a histogram.</summary>
    public Chart Steps(double[] edges, double[] heights, string label)
    {
        var series = new LineSeries { Color = Ink, StrokeThickness = 1.3 };
        series.Points.AddRange(
            heights.SelectMany((height, bin) => (DataPoint[])[Place(edges[bin], height), Place(edges[bin + 1], height)])
        );
        return Add(series, label);
    }

    public Chart Band(IEnumerable<(double X, double Lower, double Upper)> band, OxyColor fill, string? label = null)
    {
        var series = new AreaSeries
        {
            Fill = fill,
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            StrokeThickness = 0,
        };
        foreach (
            (double at, double lower, double upper) in band.Where(point =>
                double.IsFinite(point.X + point.Lower + point.Upper)
            )
        )
        {
            series.Points.Add(Place(at, lower));
            series.Points2.Add(Place(at, upper));
        }

        Add(series, null);

        // An area's own legend entry is two lines, so an empty bar series stands in for it.
        return label is null ? this : Bars([], fill, label);
    }

    public Chart Points(IEnumerable<(double X, double Y)> points, OxyColor fill, double size, string? label = null) =>
        Mark(
            new()
            {
                MarkerType = MarkerType.Circle,
                MarkerFill = fill,
                MarkerSize = size,
                MarkerStrokeThickness = 0,
            },
            points,
            label
        );

    /// <summary>Open triangles that point to where the truth lies, for values at a detection limit.</summary>
    public Chart Limits(IEnumerable<(double X, double Y)> points, bool isBelow, string label)
    {
        double tip = isBelow ? 1 : -1;
        var series = new ScatterSeries
        {
            MarkerType = MarkerType.Custom,
            MarkerOutline = [new(-1, -0.6 * tip), new(1, -0.6 * tip), new(0, 1.2 * tip)],
            MarkerFill = OxyColors.White,
            MarkerStroke = Ink,
            MarkerSize = 3.5,
            MarkerStrokeThickness = 1,
        };
        return points.Any() ? Mark(series, points, label) : this;
    }

    public Chart Bars(
        IEnumerable<(double X0, double Y0, double X1, double Y1)> bars,
        OxyColor fill,
        string? label = null
    )
    {
        var series = new RectangleBarSeries
        {
            FillColor = fill,
            StrokeThickness = 0,
            StrokeColor = OxyColors.Undefined,
            LabelFormatString = null,
        };
        foreach (
            (double x0, double y0, double x1, double y1) in bars.Where(bar =>
                double.IsFinite(bar.X0 + bar.Y0 + bar.X1 + bar.Y1) && bar.X0 != bar.X1 && bar.Y0 != bar.Y1
            )
        )
        {
            series.Items.Add(new(x0, y0, x1, y1));
        }

        return Add(series, label);
    }

    /// <summary>
    /// An svg element that scales with its place. <paramref name="id"/> keeps its clip paths apart from those of other
    /// figures.
    /// </summary>
    public string ToSvg(string id)
    {
        string svg = new SvgExporter
        {
            Width = Width,
            Height = Height,
            IsDocument = false,
            TextMeasurer = new PixelMeasurer(),
        }.ExportToString(model);

        // OxyPlot would otherwise draw the error in place of the figure.
        if (model.GetLastPlotException() is { } error)
        {
            throw new InvalidOperationException($"The figure '{Title}' could not be drawn: {error.Message}", error);
        }

        return new StringBuilder(svg[(svg.IndexOf("<svg", StringComparison.Ordinal) + "<svg".Length)..])
            .Replace("font-family=\"Arial\"", "font-family=\"Arial, Helvetica, sans-serif\"")
            .Replace("<clipPath id=\"", $"<clipPath id=\"{id}")
            .Replace("clip-path=\"url(#", $"clip-path=\"url(#{id}")
            .Insert(
                0,
                $"<svg viewBox=\"0 0 {Width} {Height}\" role=\"img\" "
                    + $"aria-label=\"{Page.Escape(Plain($"{Title}: {y.Label} against {x.Label}", 300))}\""
            )
            .ToString();
    }

    // OxyPlot reads _{ and ^{ as markup, and XML has no way to write a control character.
    private static string Plain(string text, int longest)
    {
        string[] letters = [.. text.EnumerateRunes().Select(Plain)];
        return string.Concat(letters.Length > longest ? [.. letters[..(longest - 1)], "…"] : letters);
    }

    private static string Plain(Rune rune) =>
        rune.Value switch
        {
            '{' => "\u200b{",
            0xfffe or 0xffff => "\uFFFD",
            _ => Rune.IsControl(rune) ? "\uFFFD" : rune.ToString(),
        };

    // An axis has exponents on every tick or on none.
    private static string Tick(Axis axis, double value)
    {
        bool exponents =
            Math.Max(-axis.ActualMinimum, axis.ActualMaximum) is < 1e-3 or >= 1e6
            || (axis is LogarithmicAxis && axis.ActualMinimum < 1e-5);
        return value == 0
            ? "0"
            : value.ToString(exponents ? "0.########e0" : "#,0.##########", CultureInfo.InvariantCulture);
    }

    private static Axis ToAxis(Scale scale, AxisPosition position)
    {
        // Under a decade, round numbers evenly spaced read better than powers of ten.
        Axis axis = scale.Log && !(scale.High < 10 * scale.Low) ? new LogarithmicAxis() : new LinearAxis();
        axis.Position = position;
        axis.Title = Plain(scale.Label, 44);
        axis.Minimum = scale.Low;
        axis.Maximum = scale.High;
        axis.MinorTickSize = 0;
        axis.MajorTickSize = 4;
        axis.TicklineColor = OxyColors.Gray;
        axis.ClipTitle = false;
        axis.AxisTitleDistance = 5;
        axis.IntervalLength = position == AxisPosition.Bottom ? 50 : 30;
        axis.MinimumMajorStep = scale.Whole ? 1 : 0;
        axis.LabelFormatter = value => Tick(axis, value);
        axis.MinimumPadding = 0.04;
        axis.MaximumPadding = 0.04;
        if (!(scale.High - scale.Low > 1e-12 * Math.Abs(scale.High)) && !double.IsNaN(scale.High + scale.Low))
        {
            double margin = scale.High == 0 ? 1 : 0.1 * Math.Abs(scale.High);
            axis.Minimum = scale.Low - margin;
            axis.Maximum = scale.High + margin;
        }

        if (scale.Names is { } names)
        {
            axis.MajorStep = 1;
            axis.MinorStep = 1;
            axis.StartPosition = 1;
            axis.EndPosition = 0;
            axis.LabelFormatter = row => Plain(names.ElementAtOrDefault((int)Math.Round(row)) ?? "", 36);
        }

        return axis;
    }

    // Zero has no place on a log axis, so it goes just below the edge.
    private DataPoint Place(double across, double up)
    {
        return double.IsFinite(across + up) ? new(On(x, across), On(y, up)) : DataPoint.Undefined;

        static double On(Scale scale, double value) => scale.Log ? Math.Max(value, scale.Low / 2) : value;
    }

    private Chart Mark(ScatterSeries series, IEnumerable<(double X, double Y)> points, string? label)
    {
        IEnumerable<DataPoint> placed = points
            .Select(point => Place(point.X, point.Y))
            .Where(point => point.IsDefined());
        series.Points.AddRange(placed.Select(point => new ScatterPoint(point.X, point.Y)));
        return Add(series, label);
    }

    private Chart Add(Series series, string? label)
    {
        if (label is not null && model.Legends.Count == 0)
        {
            model.Legends.Add(
                new Legend
                {
                    LegendPlacement = LegendPlacement.Outside,
                    LegendPosition = LegendPosition.TopLeft,
                    LegendOrientation = LegendOrientation.Horizontal,
                    LegendFontSize = 11,
                    LegendMargin = 2,
                    LegendPadding = 2,
                    LegendItemSpacing = 12,
                    LegendSymbolLength = 20,
                }
            );
        }

        series.Title = label is null ? null : Plain(label, 30);
        model.Series.Add(series);
        return this;
    }

    // The stock measurer answers in points, a quarter short of the pixels that SVG uses, so that labels would collide.
    private sealed class PixelMeasurer() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            base.MeasureText(text, fontFamily, fontSize * 96 / 72, fontWeight);
    }
}

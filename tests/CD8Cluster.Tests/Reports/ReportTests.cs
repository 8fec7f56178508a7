using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using CD8Cluster.Reports.Text;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Reports;

public sealed partial class ReportTests : IDisposable
{
    private const string Decay =
        "a ~ loguniform(0.5, 20)\nk ~ 1 / uniform(1, 9)\nn ~ integer(1, 4)\nspecies x = a * n\nx' = -k * x\n"
        + "output x\noutput lost = a * n - x\n";
    private const string Settings =
        "observe.x = { noise = \"lognormal\", sd = 0.3 }\nsampler = { tolerance = 1.5, accept = 300 }\n";
    private const string Data = "donor,day,x\nA,1,4\nA,3,2.4\nB,3,2.1\n";

    private readonly Bench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task In_a_browser_with_no_network_every_figure_is_drawn_and_names_stay_text()
    {
        string program = OfflineBrowser.Find();
        const string Donor = "<script>alert(1)</script>";
        const string Label = "</svg><img src=x onerror=alert(2)>_{x}";
        bench.Files.Write(
            "linear.model",
            "a ~ uniform(1, 9)\nspecies x = a\nx' = -0.1 * a\noutput x\noutput lost = a - x\n"
        );
        bench.Write(
            Decay,
            $"{Settings}models.\"<script>\".file = \"linear.model\"\nreport = {{ title = \"</title>{Donor}\", "
                + $"note = \"{Donor}\", time_label = \"\\\"{{0}}\\u0001&\", labels.lost = \"{Label}\" }}\n"
                + "sensitivity.samples = 256\nvalidate = { datasets = 20, draws = 5000 }",
            Data.Replace("B,", $"{Donor},", StringComparison.Ordinal)
        );
        bench.Files.Write("sweep.toml", "study = \"study.toml\"\n[grid]\nsampler.tolerance = [1.5, 1.2]\n");
        foreach (string command in (string[])["sensitivity", "run", "validate"])
        {
            (await Cd8Process.RunAsync(bench.Files.Root, command, "study.toml", "--out", "run")).Expect(0);
        }

        (await Cd8Process.RunAsync(bench.Files.Root, "sweep", "sweep.toml", "--out", "sweep")).Expect(0);
        await using OfflineBrowser browser = await OfflineBrowser.LaunchAsync(program);
        foreach (
            (string folder, int width, int figures) in new[] { ("sweep", 390, 5), ("run", 1280, 20), ("run", 390, 20) }
        )
        {
            string path = bench.Files[$"{folder}/report.html"];
            await browser.OpenAsync(path, width);
            JsonNode page = (
                await browser.EvaluateAsync(
                    """
                    (() => {
                      document.querySelectorAll("details").forEach(details => details.open = true);
                      const saved = [];
                      HTMLAnchorElement.prototype.click = function () { saved.push(decodeURIComponent(this.href.split(",")[1])); };
                      document.querySelectorAll("figure button").forEach(button => button.click());
                      const isDrawn = svg => svg.getBoundingClientRect().width > 280 && svg.querySelectorAll("text").length >= 6
                        && [...svg.querySelectorAll("g[clip-path] > *")].some(mark => mark.getBoundingClientRect().width > 1)
                        && [...svg.querySelectorAll("g[clip-path]")].every(group => svg.contains(document.querySelector(group.getAttribute("clip-path").slice(4, -1))));
                      return {
                        figures: document.querySelectorAll("figure").length,
                        blank: [...document.querySelectorAll("figure svg")].filter(svg => !isDrawn(svg)).map(svg => svg.getAttribute("aria-label")),
                        saved,
                        elements: document.querySelectorAll("script, img").length,
                        overflow: document.documentElement.scrollWidth - window.innerWidth,
                        sections: [...document.querySelectorAll("h2")].map(heading => heading.id).join(" "),
                        cells: [...document.querySelectorAll("td")].map(cell => cell.textContent),
                        labels: [...document.querySelectorAll("svg text")].map(text => text.textContent.replaceAll("\u200b", "")),
                      };
                    })()
                    """
                )
            )!;
            Assert.Empty(browser.Complaints);
            Assert.Equal([new Uri(path).AbsoluteUri], browser.Requests);
            Assert.InRange((int)page["figures"]!, figures, 100);
            Assert.Empty(Texts(page["blank"]));
            Assert.Equal(
                (int)page["figures"]!,
                Texts(page["saved"]).Count(svg => XElement.Parse(svg).Name == "{http://www.w3.org/2000/svg}svg")
            );
            Assert.Equal(1, (int)page["elements"]!);
            Assert.InRange((int)page["overflow"]!, -20, 0);
            Assert.Contains("<script>", Texts(page["labels"]));
            if (folder == "run")
            {
                Assert.Equal(
                    "models fit courses next posteriors pairs summary sensitivity validation repeat",
                    (string?)page["sections"]
                );
                Assert.Contains(Donor, Texts(page["cells"]));
                Assert.Contains(Label, Texts(page["labels"]));
            }
        }

        static IEnumerable<string> Texts(JsonNode? list) => list!.AsArray().Select(text => (string)text!);
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_report_on_a_million_rows_is_under_ten_megabytes()
    {
        await bench.CalibrateAsync(
            bench.Write(
                "a, b ~ uniform(0, 1)\noutput y = a + b * t\n",
                "observe.y = { noise = \"normal\", sd = 1 }\nsampler = { tolerance = 2, accept = 1_000_000 }",
                "day,y\n1,1\n"
            )
        );
        Assert.Contains("has 1,000,000 posterior draws", bench.Report, StringComparison.Ordinal);
        Assert.Equal(4, Figure().Count(bench.Report));
        Assert.InRange(new FileInfo(bench.Files["run/report.html"]).Length, 10_000, 10_000_000);
    }

    [Fact]
    public async Task A_folder_alone_gives_the_same_report_even_after_a_crash()
    {
        await bench.CalibrateAsync(bench.Write(Decay, Settings, Data));
        string written = bench.Report;
        Assert.Contains(">1 / k<", written, StringComparison.Ordinal);

        // As if the run had died with its draws journalled and nothing else written.
        JsonObject manifest = JsonNode.Parse(File.ReadAllText(bench.Files["run/run.json"]))!.AsObject();
        manifest.Remove("results");
        bench.Files.Write("run/run.json", manifest.ToJsonString());
        Array.ForEach(
            [
                "m.model",
                "data.csv",
                "study.toml",
                "run/report.html",
                "run/work/m/trajectories.journal",
                "run/posterior/m.parquet",
            ],
            name => File.Delete(bench.Files[name])
        );
        (await Cd8Process.RunAsync(bench.Files.Root, "report", "run")).Expect(0);
        Assert.Equal(written, bench.Report);
    }

    [Theory]
    [InlineData("tolerance = 1.5, accept = 1e6, max_draws = 2000", false, "The run is unfinished")]
    [InlineData("tolerance = 0, max_draws = 2000", false, "No draw has been accepted")]
    [InlineData("tolerance = 1.5, accept = 1", false, "effective sample size is only 1")]
    [InlineData("tolerance = 1.5", true, "have not been calibrated yet")]
    public async Task A_run_with_little_to_show_says_so(string sampler, bool stopped, string expected)
    {
        await bench.CalibrateAsync(
            bench.Write(
                Decay,
                Settings.Replace("tolerance = 1.5, accept = 300", sampler, StringComparison.Ordinal),
                Data
            ),
            stopped
        );
        Assert.Contains(expected, bench.Report, StringComparison.Ordinal);
        Assert.DoesNotContain("NaN", bench.Report, StringComparison.Ordinal);
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_report_that_cannot_be_written_does_not_fail_the_run()
    {
        Study study = bench.Write(Decay, Settings, Data);
        await bench.CalibrateAsync(study, stopped: true);
        bench.Files.Write("run/sensitivity.json", "{ cut short");
        Cd8Result result = (
            await Cd8Process.RunAsync(bench.Files.Root, "run", "study.toml", "--out", "run", "--json")
        ).Expect(0);
        Assert.True((bool)result.Json["complete"]!);
        Assert.Contains("sensitivity.json is damaged", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_note_on_the_synthetic_cohort_goes_when_the_data_are_replaced()
    {
        string study = Paths.Example("yfv/study.toml");
        string own = bench.Files.Write("own.csv", "day,f8\n14,0.01\n");
        Assert.Contains("synthetic", Bench.Load(study).Report.Note, StringComparison.Ordinal);
        Assert.Contains(
            "synthetic",
            StudyLoader.Load(new StudyRequest(study, Paths.Example("yfv/synthetic-cohort.csv"), [])).Report.Note,
            StringComparison.Ordinal
        );
        Assert.Null(Bench.Load(study, $"data={own}").Report.Note);
        Assert.Equal("Ours", StudyLoader.Load(new StudyRequest(study, own, ["report.note=Ours"])).Report.Note);

        Study replaced = StudyLoader.Load(new StudyRequest(study, own, []));
        Assert.Null(StudyLoader.Load(replaced.Inputs).Report.Note);
        Assert.DoesNotContain("synthetic", replaced.Resolved.ToJsonString(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_setting_in_the_command_to_repeat_is_one_shell_word() =>
        Assert.Equal(
            ["seed=2", "'a=$(b); c'", @"'it'\''s'", "'a\n'"],
            new[] { "seed=2", "a=$(b); c", "it's", "a\n" }.Select(Words.ShellWord)
        );

    [GeneratedRegex("<figure ")]
    private static partial Regex Figure();
}

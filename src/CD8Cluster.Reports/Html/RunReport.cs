using System.Text.Json.Nodes;
using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Reports.Text;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies;

namespace CD8Cluster.Reports.Html;

/// <summary>The report on one run folder: the answer and any warnings, then the evidence for them.</summary>
internal sealed class RunReport
{
    public const string FileName = "report.html";

    // Less than this is hard to see in a histogram.
    private const double NotableBits = 0.1;

    private readonly FolderContents contents;
    private readonly Study study;
    private readonly int[] leading;
    private readonly PosteriorSections[] posteriors;
    private readonly TrajectorySections? trajectories;
    private readonly SensitivitySection? sensitivity;
    private readonly JsonObject? sensitivityJson;
    private readonly JsonObject? validationJson;
    private readonly JsonObject? fitJson;

    private RunReport(FolderContents contents)
    {
        this.contents = contents;
        study = contents.Study;
        leading = contents.Summary is { } summary ? [.. FolderContents.Leading(summary.Answer)] : [];
        posteriors =
        [
            .. leading.Select(model => new PosteriorSections(
                new(study.Models[model], contents.Samples[model]),
                ColourOf(study.Models[model].Name)
            )),
        ];
        trajectories = contents.Predictions is { Trajectories.Count: > 0 } predictions
            ? new(predictions, study.Report, ColourOf)
            : null;
        sensitivityJson = contents.ReadJson(SensitivitySummary.FileName);
        validationJson = contents.ReadJson(ValidationSummary.FileName);
        fitJson = contents.ReadJson(FitSummary.FileName);
        sensitivity = sensitivityJson is null ? null : new(sensitivityJson, study, ColourOf);
    }

    public static string ToHtml(FolderContents contents) => new RunReport(contents).Write().ToHtml();

    /// <summary>Returns the report's path.</summary>
    public static string Write(FolderContents contents, string? path = null)
    {
        path ??= contents.Folder[FileName];
        DurableFile.Write(path, ToHtml(contents));
        return path;
    }

    private static IEnumerable<string> Texts(JsonNode? list) =>
        SensitivitySection.Items(list).Select(text => (string)text!);

    private int ColourOf(string model)
    {
        int place = study.Models.Index().FirstOrDefault(own => own.Item.Name == model).Index;
        return study.Models.Count > FolderContents.MaxModels && leading.Contains(place)
            ? Array.IndexOf(leading, place)
            : place;
    }

    private Page Write()
    {
        var page = new Page(
            study.Report.Title
                ?? (
                    study.Models.Count > 4
                        ? $"A comparison of {study.Models.Count} models"
                        : $"Results for {Words.List([.. study.Models.Select(model => model.Name)])}"
                )
        );
        WriteOpening(page);
        if (contents.Summary is { } summary)
        {
            ModelSection.Write(page, summary, leading, ColourOf);
            trajectories?.WriteFit(page);
            trajectories?.WriteDonors(page);
            trajectories?.WriteTrajectories(page);
            trajectories?.WriteNext(page, summary.Answer);
            WritePosteriors(page, summary.Answer);
            DistanceSections.Write(page, summary);
            foreach (
                ModelSummary model in summary.Answer.Models.Where(own => own.Accepted == 0 && own.Findings is not null)
            )
            {
                page.Paragraph(SummaryText.BestSoFarHeading(model));
                page.Table(["parameter", "best fit"], SummaryText.BestFitRows(model));
            }
        }

        if (fitJson is not null)
        {
            FitSection.Write(page, fitJson, study, ColourOf);
        }

        sensitivity?.Write(page);
        if (validationJson is not null)
        {
            ValidationSection.Write(page, validationJson);
        }

        WriteRecipe(page);
        return page;
    }

    private void WriteOpening(Page page)
    {
        if (study.Report.Note is { Length: > 0 } note)
        {
            page.Add($"<p class=\"note\">{note}</p>");
        }

        Summary? answer = contents.Summary?.Answer;
        string uncalibrated = study.Sampler is null
            ? "This study has no data, so nothing is calibrated."
            : $"The models have {(fitJson is null ? "not been calibrated" : "best fits, but no posteriors")} yet.";
        page.Add($"<p class=\"answer\">{(answer is null ? uncalibrated : ModelSection.Verdict(answer))}</p>");
        if (answer is { Models.Count: > 1 })
        {
            bool equal = study.Models.All(model => model.PriorProbability == study.Models[0].PriorProbability);
            string each = Words.List([
                .. study.Models.Select(model => $"{model.PriorProbability:G3} for {model.Name}"),
            ]);
            string priors = equal ? "equal prior probabilities" : $"prior probabilities of {each}";
            page.Paragraph(
                $"This is by {ModelSection.Method(answer)}, from {priors}. "
                    + "It weighs these models against each other, and does not show that any of them is right."
            );
        }

        page.Warnings(Warnings());
        string[] findings =
        [
            .. posteriors
                .Zip(leading, (posterior, model) => Lesson(posterior, answer!.Models[model]))
                .Append(trajectories?.Advice)
                .Concat(sensitivity?.Findings ?? [])
                .OfType<string>(),
        ];
        page.Add($"<ul>");
        foreach (string finding in findings)
        {
            page.Add($"<li>{finding}</li>");
        }

        page.Add($"</ul>");
    }

    private List<string> Warnings()
    {
        var warnings = new List<string>();
        if (contents.Summary is { Answer.IsComplete: false })
        {
            warnings.Add("The run is unfinished: these are the results so far. The same `cd8 run` command resumes it.");
        }

        warnings.AddRange(contents.Summary?.Warnings ?? contents.Folder.Warnings);
        warnings.AddRange(contents.FitWarnings);
        if (contents.Predictions is null && leading.Length > 0)
        {
            string command = study.Models.Any(model => model.IsCostly) ? "run" : "report";
            warnings.Add($"The time courses and the check of the fit were skipped. `cd8 {command}` adds them.");
        }

        if (contents.Summary?.Answer.Models.Count(model => model.Accepted > 0) > leading.Length)
        {
            warnings.Add($"Only the {leading.Length} most probable models have figures.");
        }

        IEnumerable<string> ofValidation = Texts(validationJson?["problems"])
            .Concat(Texts(validationJson?["warnings"]));
        IEnumerable<string> ofSensitivity = Texts(sensitivityJson?["warnings"]);
        warnings.AddRange(ofValidation.Except(contents.Folder.Warnings).Select(warning => $"Validation: {warning}"));
        warnings.AddRange(ofSensitivity.Except(contents.Folder.Warnings).Select(warning => $"Sensitivity: {warning}"));
        warnings.AddRange(
            Texts(fitJson?["warnings"]).Except(contents.Folder.Warnings).Select(warning => $"Best fits: {warning}")
        );
        warnings.AddRange(contents.Folder.Manifest.StudyWarnings is null ? study.Warnings : []);
        return [.. warnings.Distinct()];
    }

    private static string? Lesson(PosteriorSections posterior, ModelSummary model)
    {
        string[] learnt =
        [
            .. posterior
                .Learnt.Where(own => own.Bits > NotableBits)
                .Take(3)
                .Select(own => model.Parameters[own.Index])
                .Select(
                    (parameter, place) =>
                        Words.Quantiles(parameter) is var shown && place == 0
                            ? $"{parameter.Name} (median {shown[1]}, 95% interval {shown[0]} to {shown[2]})"
                            : parameter.Name
                ),
        ];
        if (model.Parameters.Count == 0 || model.EffectiveSize < 100)
        {
            return null;
        }

        return learnt.Length == 0
            ? $"Under {model.Name}, no parameter has moved far from its prior."
            : $"Under {model.Name}, the data say most about {Words.List(learnt)}.";
    }

    private void WritePosteriors(Page page, Summary answer)
    {
        if (posteriors.All(posterior => posterior.Learnt.Count == 0))
        {
            return;
        }

        page.Section("posteriors", "Prior against posterior");
        page.Paragraph(
            "Parameters are in order of how much the data taught about them, in bits: "
                + "one bit is as much as halving the prior's range. "
                + "A rate whose prior is on its reciprocal is shown as that reciprocal, a time. "
                + "A narrow posterior is shown close up, where its prior may lie flat along the axis."
        );
        Array.ForEach([.. posteriors.Where(posterior => posterior.Learnt.Count > 0)], posterior =>
            posterior.WriteMarginals(page)
        );
        if (posteriors.SelectMany(posterior => posterior.Pairs(study.Report.Pairs)).ToArray() is { Length: > 0 } pairs)
        {
            page.Section("pairs", "Parameters that go together");
            page.Paragraph(
                "The priors are independent, so a clear pattern here comes from the data; "
                    + "a faint one may be chance. These are each model's most correlated pairs"
                    + $"{(study.Report.Pairs.Count > 0 ? ", and those that the study asks for" : "")}. "
                    + "Whole numbers are spread a little to show their points."
            );
            page.Figures(pairs);
        }

        page.Section("summary", "Posterior summary");
        foreach (
            (PosteriorSections posterior, int model) in posteriors.Zip(leading).Where(own => own.First.Learnt.Count > 0)
        )
        {
            posterior.WriteTable(page, answer.Models[model]);
        }
    }

    private void WriteRecipe(Page page)
    {
        Manifest manifest = contents.Folder.Manifest;
        string arguments = string.Join(
            ' ',
            (
                (string[])
                    [
                        manifest.Inputs.Study,
                        .. manifest.Inputs.Data is { } data ? ["--data", data] : Array.Empty<string>(),
                        .. manifest.Inputs.Settings.SelectMany(setting => (string[])["--set", setting]),
                    ]
            ).Select(Words.ShellWord)
        );
        string?[] commands =
        [
            study.Sampler is null ? null : "run",
            fitJson is null ? null : "fit",
            sensitivity is null ? null : "sensitivity",
            validationJson is null ? null : "validate",
        ];
        page.Section("repeat", "Repeating this run");
        page.Paragraph(
            $"It was made by cd8 {manifest.ProductVersion} with seed {manifest.Seed}. "
                + "The run folder keeps a copy of each file below under inputs/. "
                + "With that version and those files, these commands give the same numbers on any count of threads or "
                + "machines that share a maths library."
        );
        page.Preformatted(commands.OfType<string>().Select(command => $"cd8 {command} {arguments}"));
        foreach (string sentence in contents.Summary is { } summary ? ScreenText.Sentences(summary.Answer) : [])
        {
            page.Paragraph(sentence);
        }

        page.Details("The files and their SHA-256 digests", () =>
            page.Preformatted(manifest.Inputs.Files.Select(file => $"{file.Sha256}  {file.Id}"))
        );
        page.Details("Every setting in force", () =>
        {
            page.Add($"<pre>{JsonFiles.ToText(manifest.Study)}</pre>");
            page.Paragraph(
                string.Concat(
                    manifest
                        .SolverTolerances?.ExceptBy(
                            study.Models.Where(model => model.IsCostly).Select(model => model.Name),
                            model => model.Key
                        )
                        .Select(model =>
                            $"{model.Key} was solved at a relative tolerance of "
                            + $"{contents.RelativeToleranceOf(model.Key):G3}. "
                        )
                        ?? []
                )
            );
        });
    }
}

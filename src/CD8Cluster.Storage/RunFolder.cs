using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Storage.Files;
using CD8Cluster.Storage.Journals;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Storage;

/// <summary>A run folder, open for reading. Any number of readers may look while one process writes.</summary>
internal class RunFolder
{
    public const string ManifestName = "run.json";

    private const int MaxNotesShown = 10;

    protected RunFolder(string path, Manifest manifest)
    {
        Root = path;
        Manifest = manifest;
    }

    public string Root { get; }

    public Manifest Manifest { get; protected set; }

    /// <summary>Those that are kept in the folder, apart from each model's own.</summary>
    public IReadOnlyList<string> Warnings =>
        [
            .. IsFitUnchecked
                ? ["The fit has not been checked against the data. The same `cd8 run` command does that."]
                : Manifest.Results?.FitWarnings ?? [],
            .. Manifest.StudyWarnings ?? [],
            .. Manifest.TrialWarnings ?? [],
            .. Manifest.Notes?.Select(note => note.Text).Distinct().TakeLast(MaxNotesShown) ?? [],
        ];

    // A run can be stopped between saving its results and checking them. Format 1 stored neither of these keys.
    private bool IsFitUnchecked => Manifest.Results is { Complete: true, FitWarnings: null, Remedies: not null };

    public string this[string name] => Path.Combine(Root, name);

    public static RunFolder Open(string path)
    {
        if (File.Exists(Path.Combine(path, ManifestName)))
        {
            return new(path, ReadManifest(path));
        }

        string reason = Directory.Exists(path) ? $"it has no {ManifestName}" : "there is no such folder";
        throw new BadInputException($"'{path}' is not a run folder: {reason}. Name the folder that `cd8 run` wrote.");
    }

    /// <summary>
    /// The request that goes on with the run in a folder, if there is one, reading the data as it did.
    /// </summary>
    public static StudyRequest Resuming(string? path, StudyRequest request)
    {
        bool holdsRun = path is not null && File.Exists(Path.Combine(path, ManifestName));
        return request with { ReadsAsFirstRelease = holdsRun && !ReadManifest(path!).Inputs.CurrentTableRules };
    }

    public string PosteriorPath(string model) =>
        Path.Combine(Root, "posterior", $"{DurableFile.SafeName(model)}.parquet");

    public string UnadjustedPath(string model) =>
        Path.Combine(Root, "unadjusted", $"{DurableFile.SafeName(model)}.parquet");

    public string DonorsPath(string model) => Path.Combine(Root, "donors", $"{DurableFile.SafeName(model)}.parquet");

    public string JournalPath(Stage stage) =>
        Path.Combine(Root, "work", DurableFile.SafeName(stage.Model), $"{DurableFile.SafeName(stage.Label)}.journal");

    /// <summary>How far each job has come.</summary>
    public IEnumerable<(string Name, long Draws)> Journals() =>
        Directory.Exists(this["work"])
            ? Directory
                .GetFiles(this["work"], "*.journal", SearchOption.AllDirectories)
                .OrderBy(File.GetLastWriteTimeUtc)
                .Select(path =>
                    (
                        Path.ChangeExtension(Path.GetRelativePath(this["work"], path), null),
                        JobJournal.Read(path).Progress.Draws
                    )
                )
            : [];

    /// <summary>The study as it was run, from the folder's own copies.</summary>
    public Study LoadStudy()
    {
        ManifestInputs inputs = Manifest.Inputs;
        return StudyLoader.Load(
            new StudyInputs(
                new(inputs.Study, inputs.Data, inputs.Settings) { ReadsAsFirstRelease = !inputs.CurrentTableRules },
                new([.. inputs.Files.Select(Read)], inputs.Links)
            )
        );

        InputFile Read(ManifestFile file) =>
            File.Exists(InputPath(file.Id))
            && new Blob(File.ReadAllBytes(InputPath(file.Id))) is var copy
            && copy.Digest == file.Sha256
                ? new(file.Id, file.Id, copy.Bytes)
                : throw new BadInputException(
                    $"{InputPath(file.Id)} is missing or has been edited since the run. "
                        + "Put the original back, or repeat the `cd8 run` command, which copies it again."
                );
    }

    /// <summary>
    /// The results so far: from the Parquet files if they are up to date, and otherwise from the journals.
    /// </summary>
    public async Task<RunResults> ReadResultsAsync()
    {
        if (Manifest.Results is not { } stored)
        {
            Study study = LoadStudy();
            Fit fit = await study.RequireSampler().FitAsync(FolderJobs.Replay(this, study));
            return RunResults.Of(study, fit) with { Warnings = Warnings };
        }

        var models = new List<ModelResults>();
        foreach (ManifestModel model in stored.Models)
        {
            var effort = new Effort(
                model.Draws,
                [.. Enum.GetValues<SolveStatus>().Select(status => model.Failures.GetValueOrDefault(status.Key()))],
                model.SmallestDistance
            );
            models.Add(
                new(
                    model.Name,
                    model.PriorProbability,
                    model.Parameters,
                    effort,
                    ToEvidence(model.LogEvidence),
                    model.EvidenceDraws,
                    model.Warnings,
                    await OpenPosteriorAsync(model.Name, model.Parameters)
                )
                {
                    Findings = model.Findings,
                }
            );
        }

        var unadjusted = new List<ModelResults>();
        foreach ((ModelResults model, double[] evidence) in models.Zip(stored.UnadjustedLogEvidence ?? []))
        {
            Posterior posterior = await PosteriorFile.OpenAsync(UnadjustedPath(model.Name), model.Parameters);
            unadjusted.Add(model with { Evidence = ToEvidence(evidence), Posterior = posterior });
        }

        ISamplerMethod method = SamplerMethods.All.FirstOrDefault(known => known.Name == stored.Method)
            ?? throw new BadInputException(
                $"{this[ManifestName]} names the method '{stored.Method}', "
                    + $"which cd8 {Product.Version} does not have. Upgrade cd8."
            );

        return new(method, stored.Tolerance, stored.Complete, models)
        {
            Remedies = stored.Remedies ?? new(),
            Unadjusted = unadjusted.Count > 0 ? unadjusted : null,
            SummaryWeights = stored.SummaryWeights ?? [],
            Warnings = Warnings,
            LargerTolerances =
            [
                .. stored.LargerTolerances.Select(rung =>
                    (rung.Tolerance, rung.LogEvidence.Select(ToEvidence).ToArray())
                ),
            ],
        };

        static Evidence ToEvidence(double[] values) => new(values[0], values[1], values[2]);
    }

    protected static Manifest ReadManifest(string folder) =>
        JsonFiles.ReadVersioned(Path.Combine(folder, ManifestName), ManifestJson.Default.Manifest);

    protected async Task<Posterior> OpenPosteriorAsync(string model, IReadOnlyList<ParameterColumn> parameters)
    {
        Posterior posterior = await PosteriorFile.OpenAsync(PosteriorPath(model), parameters);
        posterior.OfDonors = quantity => DonorsFile.ReadAsync(DonorsPath(model), quantity).GetAwaiter().GetResult();
        return posterior;
    }

    protected string InputPath(string id) => Path.Combine(Root, "inputs", DurableFile.SafeName(id));
}

using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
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

    public DamageLog Damage { get; } = new();

    public string Root { get; }

    public Manifest Manifest { get; protected set; }

    /// <summary>Those that are kept in the folder, apart from each model's own.</summary>
    public IReadOnlyList<string> Warnings =>
        [
            .. Damage.Warnings,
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
            var folder = new RunFolder(path, ReadManifest(path));
            folder.Damage.AddIfDamaged(folder.Manifest, folder[ManifestName]);
            return folder;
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

    public string PosteriorPath(string model) => DurableFile.PathIn(this["posterior"], model, ".parquet");

    public string UnadjustedPath(string model) => DurableFile.PathIn(this["unadjusted"], model, ".parquet");

    public string DonorsPath(string model) => DurableFile.PathIn(this["donors"], model, ".parquet");

    /// <summary>The files that may hold a model's draws.</summary>
    public string[] PathsOf(string model) => [PosteriorPath(model), UnadjustedPath(model), DonorsPath(model)];

    public string JournalPath(Stage stage) =>
        DurableFile.PathIn(DurableFile.PathIn(this["work"], stage.Model), stage.Label, ".journal");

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
            && new Blob(SharedFile.ReadBytes(InputPath(file.Id))) is var copy
            && copy.Digest == file.Sha256
                ? new(file.Id, file.Id, copy.Bytes)
                : throw new BadInputException(
                    $"{InputPath(file.Id)} is missing or has been edited since the run. "
                        + "Put the original back, or repeat the `cd8 run` command, which copies it again."
                );
    }

    /// <summary>
    /// The results so far: from the Parquet files if they are up to date and sound, and otherwise from the journals.
    /// Pass the study if it is loaded already.
    /// </summary>
    public async Task<RunResults> ReadResultsAsync(Study? study = null)
    {
        if (Manifest.Results is not { } stored)
        {
            return await ReplayAsync(study) with { Warnings = Warnings };
        }

        var results = new SealedResults(this, stored);
        string[] damaged = results.DamagedFiles();
        if (damaged.Length > 0 && HasMovedOn())
        {
            return await ReadResultsAsync(study);
        }

        RunResults read = damaged.Length == 0 ? await results.ReadAsync() : await RebuildAsync(results, damaged, study);
        string[] tables = Directory.GetFiles(Root, "*.parquet");
        Damage.AddChanged(
            tables.Where(path => IsDamaged(path) && !MayBeWriting(path)),
            "Repeat the command that wrote it."
        );

        return read with
        {
            Warnings = Warnings,
        };
    }

    /// <summary>False for a file whose digest was not recorded.</summary>
    public bool IsDamaged(string path, bool mayBeMissing = true) =>
        Manifest.TablesSha256?.GetValueOrDefault(NameWithin(path)) is { } digest
        && (File.Exists(path) ? Digests.OfFile(path) != digest : !mayBeMissing);

    /// <summary>Whether another process may be part of the way through writing a file.</summary>
    public virtual bool MayBeWriting(string path) =>
        FolderLease.MayBeHeld(Root) && DateTime.UtcNow - File.GetLastWriteTimeUtc(path) < TimeSpan.FromMinutes(1);

    public async Task<Posterior> OpenPosteriorAsync(string model, IReadOnlyList<ParameterColumn> parameters)
    {
        Posterior posterior = await PosteriorFile.OpenAsync(PosteriorPath(model), parameters);
        posterior.OfDonors = quantity => DonorsFile.ReadAsync(DonorsPath(model), quantity).GetAwaiter().GetResult();
        return posterior;
    }

    protected static Manifest ReadManifest(string folder) => Manifest.Read(Path.Combine(folder, ManifestName));

    protected string InputPath(string id) => DurableFile.PathIn(this["inputs"], id);

    /// <summary>The same on every system.</summary>
    protected string NameWithin(string path) =>
        Path.GetRelativePath(Root, path).Replace(Path.DirectorySeparatorChar, '/');

    private async Task<RunResults> ReplayAsync(Study? study)
    {
        study ??= LoadStudy();
        return RunResults.Of(study, await study.RequireSampler().FitAsync(FolderJobs.Replay(this, study)));
    }

    private async Task<RunResults> RebuildAsync(SealedResults results, string[] damaged, Study? study)
    {
        RunResults rebuilt = results.Matching(await ReplayAsync(study))
            ?? throw new BadInputException(
                $"{DamageLog.Changed(damaged[0])} The journals under work/ do not hold all its rows. "
                    + "Restore it from a copy, or repeat the `cd8 run` command, which makes them again."
            );
        Damage.AddChanged(damaged, "These results come from the journals. The same `cd8 run` command writes it again.");

        return rebuilt;
    }

    // A run that is being extended replaces its files under a reader.
    private bool HasMovedOn()
    {
        string? earlier = Manifest.ResultsSha256;
        Manifest = ReadManifest(Root);
        return Manifest.ResultsSha256 != earlier;
    }
}

using CD8Cluster.Inference;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Storage;

/// <summary>A run folder that this process alone may write, known to hold this study or none.</summary>
internal sealed class WritableRunFolder : RunFolder, IDisposable
{
    private const int MaxNotes = 1000;

    private readonly FolderLock folderLock;
    private readonly Lock saving = new();

    private WritableRunFolder(string path, Manifest manifest, FolderLock folderLock)
        : base(path, manifest) => this.folderLock = folderLock;

    /// <summary>The version that last wrote here, if it was not this one.</summary>
    public string? EarlierVersion { get; private init; }

    /// <summary>Cancelled if another process takes the folder over.</summary>
    public CancellationToken Lost => folderLock.Lost;

    /// <summary>Each study has a folder of its own, so the same command resumes and another never collides.</summary>
    public static string DefaultPath(Study study)
    {
        string stem = Path.GetFileNameWithoutExtension(study.Name);
        string name =
            stem is "study" or "problem"
            && Path.GetFileName(Path.GetDirectoryName(Path.GetFullPath(study.Name))) is { Length: > 0 } parent
                ? parent
                : stem;
        string path = Path.Combine("runs", $"{name}-{StudyChanges.Fingerprint(study)[..8]}");

        // A longer run of the same study cannot be shortened, so a shorter one goes beside it.
        bool isLonger =
            File.Exists(Path.Combine(path, ManifestName)) && StudyChanges.Between(ReadManifest(path), study).Any();
        return isLonger ? $"{path}-{study.Sampler?.Draws ?? study.Sampler?.Accept}" : path;
    }

    /// <summary>Throws if the folder holds another study. It changes nothing.</summary>
    public static Manifest? RequireSameStudy(string path, Study study)
    {
        Manifest? stored = File.Exists(Path.Combine(path, ManifestName)) ? ReadManifest(path) : null;
        if (stored is not null && StudyChanges.Between(stored, study).Take(6).ToArray() is { Length: > 0 } changes)
        {
            throw new BadInputException(
                $"'{path}' holds a run of a different study: {string.Join("; ", changes)}. "
                    + "Undo that to resume, or give --out a new folder. Nothing was changed."
            );
        }

        return stored;
    }

    /// <summary>
    /// <paramref name="trial"/> is null where the folder already records one, or the study has no data.
    /// </summary>
    public static WritableRunFolder Open(string path, Study study, TrialFindings? trial, Action<string>? warn = null)
    {
        var folderLock = new FolderLock(path, ManifestName, warn);
        try
        {
            Manifest? stored = RequireSameStudy(path, study);
            var manifest = new Manifest(
                Manifest.CurrentFormat,
                Product.Version,
                study.Seed,
                study.Resolved.DeepClone().AsObject(),
                StudyChanges.Describe(study)
            )
            {
                SolverTolerances = stored?.SolverTolerances,
                FineModels = stored?.FineModels,
                StudyWarnings = study.Warnings,
                TrialWarnings = stored?.TrialWarnings,
                Notes = stored?.Notes,
                TablesSha256 = stored?.TablesSha256,
                Results = stored is null || StudyChanges.AsksForMore(stored, study) ? null : stored.Results,
            };
            if (manifest.SolverTolerances is null && trial is not null)
            {
                manifest = manifest with
                {
                    SolverTolerances = trial.Accuracies.ToDictionary(
                        model => model.Key,
                        model => model.Value.RelativeTolerance
                    ),
                    FineModels = [.. trial.Accuracies.Where(model => !model.Value.IsQuick).Select(model => model.Key)],
                    TrialWarnings = trial.Warnings,
                };
            }

            var folder = new WritableRunFolder(path, manifest, folderLock)
            {
                EarlierVersion = stored?.ProductVersion == Product.Version ? null : stored?.ProductVersion,
            };
            folder.Damage.AddIfDamaged(stored, folder[ManifestName]);
            foreach (InputFile file in study.Inputs.Files.Files)
            {
                DurableFile.Write(folder.InputPath(file.Id), file.Bytes);
            }

            folder.Change(same => same);
            return folder;
        }
        catch
        {
            folderLock.Dispose();
            throw;
        }
    }

    public override bool MayBeWriting(string path) => false;

    /// <summary>Null if the run is unfinished, or its files must be written again from the journals.</summary>
    public async Task<RunResults?> ReadFinishedAsync()
    {
        if (Manifest.Results is not { Complete: true } stored)
        {
            return null;
        }

        const string Remedy = "It is written again from the journals.";
        var results = new SealedResults(this, stored);
        string[] damaged = results.DamagedFiles();
        Damage.AddChanged(damaged, Remedy);
        try
        {
            return damaged.Length == 0 ? await results.ReadAsync() : null;
        }
        catch (BadInputException)
        {
            Damage.Add($"A posterior in {Root} is missing or cannot be read. {Remedy}");
            return null;
        }
    }

    /// <summary>Records the digests of files that have just been written.</summary>
    public void Record(IEnumerable<string> paths) => Change(manifest => Recording(manifest, paths));

    public void Note(string text) =>
        Change(manifest =>
            manifest with
            {
                Notes = [.. (manifest.Notes ?? []).TakeLast(MaxNotes), new(DateTimeOffset.Now, text)],
            }
        );

    public void Change(Func<Manifest, Manifest> change)
    {
        lock (saving)
        {
            folderLock.RequireHeld();
            Manifest = change(Manifest);
            Manifest.Write(this[ManifestName]);
        }
    }

    /// <summary>Writes the posteriors, and returns the results as read from them.</summary>
    public async Task<RunResults> WritePosteriorsAsync(Study study, Fit fit)
    {
        folderLock.RequireHeld();
        RunResults results = RunResults.Of(study, fit);
        var models = new List<ModelResults>();
        foreach ((ModelResults model, ModelFit own, StudyModel studied) in results.Models.Zip(fit.Models, study.Models))
        {
            await PosteriorFile.WriteAsync(PosteriorPath(model.Name), model.Parameters, own.Rows);
            if (studied.Problem.Donors is { AreDrawn: true } or { Derived.Count: > 0 })
            {
                await DonorsFile.WriteAsync(DonorsPath(model.Name), studied.Problem, own.Rows);
            }

            models.Add(model with { Posterior = await OpenPosteriorAsync(model.Name, model.Parameters) });
        }

        var unadjusted = new List<ModelResults>();
        foreach ((ModelResults model, ModelFit own) in (results.Unadjusted ?? []).Zip(fit.Unadjusted?.Models ?? []))
        {
            string path = UnadjustedPath(model.Name);
            await PosteriorFile.WriteAsync(path, model.Parameters, own.Rows);
            unadjusted.Add(model with { Posterior = await PosteriorFile.OpenAsync(path, model.Parameters) });
        }

        return results with
        {
            Models = models,
            Unadjusted = unadjusted.Count > 0 ? unadjusted : null,
        };
    }

    /// <summary>Marks the Parquet files as up to date. Call it after they are all written.</summary>
    public void Seal(RunResults results, IEnumerable<string> tables)
    {
        ManifestRung[] rungs =
        [
            .. results.LargerTolerances.Select(rung => new ManifestRung(
                rung.Tolerance,
                [.. rung.Models.Select(Numbers)]
            )),
        ];
        var stored = new ManifestResults(
            results.Method.Name,
            results.Tolerance,
            results.IsComplete,
            [.. results.Models.Select(Stored)],
            rungs
        )
        {
            Remedies = results.Remedies,
            UnadjustedLogEvidence = results.Unadjusted?.Select(model => Numbers(model.Evidence)).ToArray(),
            SummaryWeights = results.SummaryWeights.Count > 0 ? results.SummaryWeights : null,
        };
        IEnumerable<string> paths = results.Models.SelectMany(model => PathsOf(model.Name)).Concat(tables);
        Change(manifest => Recording(manifest, paths) with { Results = stored });
    }

    public void RecordFitWarnings(IReadOnlyList<string> warnings) =>
        Change(manifest => manifest with { Results = manifest.Results! with { FitWarnings = warnings } });

    public void Dispose() => folderLock.Dispose();

    private static double[] Numbers(Evidence evidence) => [evidence.Log, evidence.Lower, evidence.Upper];

    private static ManifestModel Stored(ModelResults model) =>
        new(
            model.Name,
            model.PriorProbability,
            model.Parameters,
            model.Effort.Draws,
            model.Effort.FailuresByStatus.ToDictionary(kind => kind.Status.Key(), kind => kind.Count),
            model.Effort.Closest,
            Numbers(model.Evidence),
            model.EvidenceDraws,
            model.Warnings
        )
        {
            Findings = model.Findings,
            ScreenAudit = model.ScreenAudit,
        };

    private Manifest Recording(Manifest manifest, IEnumerable<string> paths)
    {
        var digests = new SortedDictionary<string, string>(
            manifest.TablesSha256?.ToDictionary() ?? [],
            StringComparer.Ordinal
        );
        foreach (string path in paths.Where(File.Exists))
        {
            digests[NameWithin(path)] = Digests.OfFile(path);
        }

        return manifest with
        {
            TablesSha256 = digests,
        };
    }
}

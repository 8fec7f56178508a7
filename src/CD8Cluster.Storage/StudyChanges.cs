using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Storage;

/// <summary>
/// Decides whether a study is the one that a folder holds. Comments, paths and budgets do not make it another.
/// </summary>
internal static class StudyChanges
{
    private static readonly string[] Free =
    [
        "sampler.max_draws",
        "sampler.max_time",
        "sampler.min_acceptance",
        "solver.vector_bits",
        "validate.",
        "sensitivity.",
        "report.",
    ];
    private static readonly string[] Raisable = ["sampler.accept", "sampler.draws"];

    public static ManifestInputs Describe(Study study) =>
        new(
            study.Inputs.Request.Path,
            study.Inputs.Request.DataPath,
            study.Inputs.Request.Settings,
            [.. study.Inputs.Files.Files.Select(file => new ManifestFile(file.Id, new Blob(file.Bytes).Digest))],
            study.Inputs.Files.Links
        )
        {
            CurrentTableRules = !study.Inputs.Request.ReadsAsFirstRelease,
        };

    /// <summary>Equal for studies that may share a folder.</summary>
    public static string Fingerprint(Study study, params string[] ignoring) =>
        Convert.ToHexStringLower(
            SHA256.HashData(
                Encoding.UTF8.GetBytes(
                    string.Join(
                        '\n',
                        Facts(study.Resolved, Describe(study))
                            .Where(fact => !Raisable.Concat(ignoring).Contains(fact.Key))
                            .Select(fact => $"{fact.Key}={fact.Value}")
                    )
                )
            )
        );

    public static bool AsksForMore(Manifest stored, Study study)
    {
        SortedDictionary<string, string> before = Facts(stored.Study, stored.Inputs);
        SortedDictionary<string, string> now = Facts(study.Resolved, Describe(study));
        return Raisable.Any(key => before.GetValueOrDefault(key) != now.GetValueOrDefault(key));
    }

    /// <summary>Each reason why the study cannot go on in the folder.</summary>
    public static IEnumerable<string> Between(Manifest stored, Study study)
    {
        SortedDictionary<string, string> before = Facts(stored.Study, stored.Inputs);
        SortedDictionary<string, string> now = Facts(study.Resolved, Describe(study));
        if (IsReadDifferently(stored, study))
        {
            yield return "cd8 0.1.0 read its table differently";
        }

        foreach (string key in before.Keys.Union(now.Keys))
        {
            string? old = before.GetValueOrDefault(key);
            string? current = now.GetValueOrDefault(key);
            if (
                old == current
                || (
                    Raisable.Contains(key)
                    && long.TryParse(old, out long was)
                    && long.TryParse(current, out long wanted)
                    && wanted > was
                )
            )
            {
                continue;
            }

            if (!key.StartsWith("the file ", StringComparison.Ordinal))
            {
                yield return $"{key} was {old ?? "not set"} and is now "
                    + $"{current ?? "not set"}{(Raisable.Contains(key) ? " (it can only be raised)" : "")}";
            }
            else
            {
                yield return old is null ? $"{key} is new"
                : current is null ? $"{key} is no longer used"
                : $"{key} has changed";
            }
        }
    }

    // The same bytes are other data once they are read by other rules.
    private static bool IsReadDifferently(Manifest stored, Study study)
    {
        StudyRequest request = study.Inputs.Request;
        if (stored.Inputs.CurrentTableRules || request.ReadsAsFirstRelease || study.Data is null)
        {
            return false;
        }

        try
        {
            StudyInputs asThen = study.Inputs with { Request = request with { ReadsAsFirstRelease = true } };
            return StudyLoader.Load(asThen).Inputs.Request.ReadsAsFirstRelease;
        }
        catch (BadInputException)
        {
            // Today's reading has loaded, so one that does not is different.
            return true;
        }
    }

    // A TOML study counts through its settings; any other file, through its bytes.
    private static SortedDictionary<string, string> Facts(JsonObject resolved, ManifestInputs inputs)
    {
        var facts = new SortedDictionary<string, string>(StringComparer.Ordinal);
        Flatten("", resolved);
        facts["the order of the models"] = string.Join(
            ", ",
            resolved["models"]?.AsObject().Select(model => model.Key) ?? []
        );
        foreach (
            ManifestFile file in inputs.Files.Where(file => file.Id != inputs.Study || facts.ContainsValue(file.Id))
        )
        {
            facts[$"the file {file.Id}"] = file.Sha256;
        }

        return facts;

        void Flatten(string path, JsonNode? node)
        {
            if (node is JsonObject table)
            {
                foreach ((string key, JsonNode? value) in table)
                {
                    Flatten(path.Length == 0 ? key : $"{path}.{key}", value);
                }

                // Random numbers go to parameters and observed outputs by position.
                if (
                    table.Count > 1
                    && (
                        path is "observe" or "summaries" or "priors" or "per_donor"
                        || path.EndsWith(".priors", StringComparison.Ordinal)
                        || path.EndsWith(".per_donor", StringComparison.Ordinal)
                    )
                )
                {
                    facts[$"the order of {path}"] = string.Join(", ", table.Select(entry => entry.Key));
                }
            }
            else if (!Free.Any(free => path.StartsWith(free, StringComparison.Ordinal)))
            {
                facts[path] = node is JsonArray ? node.ToJsonString() : node?.ToString() ?? "";
            }
        }
    }
}

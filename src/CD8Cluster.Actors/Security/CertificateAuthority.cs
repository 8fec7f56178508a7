using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace CD8Cluster.Actors.Security;

/// <summary>A private CA in a folder, and the node certificates that it signs.</summary>
internal sealed class CertificateAuthority : IDisposable
{
    public const string CaFile = "ca.crt";
    public const string CaKeyFile = "ca.key";
    public const string NodeFile = "node.crt";
    public const string NodeKeyFile = "node.key";
    public const int CaDays = 3650;

    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly X509Certificate2 certificate;

    private CertificateAuthority(X509Certificate2 certificate) => this.certificate = certificate;

    public static CertificateAuthority Create(string folder, DateTimeOffset from)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=CD8Cluster private CA", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(
            new X509BasicConstraintsExtension(
                certificateAuthority: true,
                hasPathLengthConstraint: true,
                pathLengthConstraint: 0,
                critical: true
            )
        );
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        X509Certificate2 certificate = request.CreateSelfSigned(from, from.AddDays(CaDays));
        Write(folder, CaKeyFile, key.ExportPkcs8PrivateKeyPem(), isSecret: true, replace: false);
        Write(folder, CaFile, certificate.ExportCertificatePem(), isSecret: false, replace: false);
        return new(certificate);
    }

    public static CertificateAuthority Open(string folder) => new(NodeCertificates.ReadPem(folder, CaFile, CaKeyFile));

    /// <summary>
    /// Writes all that a node needs, and returns when its certificate expires, which is never after the CA's.
    /// </summary>
    public DateTimeOffset Issue(string folder, string name, DateTimeOffset from, DateTimeOffset until)
    {
        from = from > certificate.NotBefore ? from : certificate.NotBefore;
        until = until < certificate.NotAfter ? until : certificate.NotAfter;
        if (until <= from)
        {
            throw new BadInputException(
                $"The CA expired on {certificate.NotAfter.ToUniversalTime():yyyy-MM-dd}. "
                    + "Make a new one in a new folder, and give every node its new certificate."
            );
        }

        var subject = new X500DistinguishedNameBuilder();
        subject.AddCommonName(name);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest(subject.Build(), key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity(critical: true));
        request.CertificateExtensions.Add(
            new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true)
        );
        request.CertificateExtensions.Add(
            X509AuthorityKeyIdentifierExtension.CreateFromCertificate(
                certificate,
                includeKeyIdentifier: true,
                includeIssuerAndSerial: false
            )
        );

        // Every node both dials and answers.
        request.CertificateExtensions.Add(
            new X509EnhancedKeyUsageExtension(
                [new Oid("1.3.6.1.5.5.7.3.1"), new Oid("1.3.6.1.5.5.7.3.2")],
                critical: false
            )
        );
        using X509Certificate2 issued = request.Create(certificate, from, until, RandomNumberGenerator.GetBytes(16));
        Write(folder, NodeKeyFile, key.ExportPkcs8PrivateKeyPem(), isSecret: true, replace: true);
        Write(folder, NodeFile, issued.ExportCertificatePem(), isSecret: false, replace: true);
        if (!File.Exists(Path.Combine(folder, CaKeyFile)))
        {
            Write(folder, CaFile, certificate.ExportCertificatePem(), isSecret: false, replace: true);
        }

        return until;
    }

    public void Dispose() => certificate.Dispose();

    // The mode is set as the file is made, so a key is never readable by others even for an instant.
    private static void Write(string folder, string name, string pem, bool isSecret, bool replace)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(folder);
        }
        else
        {
            Directory.CreateDirectory(folder, OwnerOnly | UnixFileMode.UserExecute);
            options.UnixCreateMode = isSecret ? OwnerOnly : null;
        }

        string temporary = Path.Combine(folder, $".{name}.{Path.GetRandomFileName()}");
        try
        {
            using (var writer = new StreamWriter(temporary, options))
            {
                writer.Write(pem + "\n");
            }

            File.Move(temporary, Path.Combine(folder, name), replace);
        }
        finally
        {
            File.Delete(temporary);
        }
    }
}
